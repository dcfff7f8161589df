#pragma once

#include "ccrtrd/base/random.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "ccrtrd/sources/settings.hpp"
#include "decoding.hpp"

namespace ccrtrd::sources {

// The time to the next fetch, after so many failures in a row. `jitter` is any random number.
std::chrono::milliseconds fetch_delay(Seconds poll, unsigned failures, std::optional<Seconds> retry_after,
                                      std::uint32_t jitter);

// Fetches one URL again and again, and keeps the time of the next fetch.
class Poller {
public:
    Poller(std::string url, UrlSettings settings) : url_(std::move(url)), settings_(std::move(settings)) {}

    remote::Fetched fetch(int stop_fd, std::size_t limit = max_input_size);
    [[nodiscard]] Instant next_fetch() const { return next_fetch_; }

    // What lets the server answer 304 to the next fetch.
    remote::Validators known;

private:
    std::string url_;
    UrlSettings settings_;
    Random random_ = system_random();
    unsigned failures_ = 0;
    Instant next_fetch_;
};

class UrlSource final : public Source {
public:
    UrlSource(const std::string& url, UrlSettings settings);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(-1, poller_.next_fetch()); }

private:
    void offer(remote::Fetched fetched, Link& link);

    std::string name_;
    Poller poller_;
    Decoder decoder_;
    // Of the last body.
    std::optional<Digest> digest_;
    std::optional<engine::Refusal> refusal_;
};

}  // namespace ccrtrd::sources
