#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "ccrtrd/sources/source.hpp"

namespace ccrtrd::sources {

struct UrlSettings {
    Seconds poll{60};
    Seconds timeout = std::chrono::minutes(2);
    std::string ca_file;

    bool operator==(const UrlSettings&) const = default;
};

// The time to the next fetch, after so many failures in a row. `jitter` is any random number.
std::chrono::milliseconds fetch_delay(Seconds poll, unsigned failures, std::optional<Seconds> retry_after,
                                      std::uint32_t jitter);

// Fetches and decodes on a thread of its own, and signals `news` when deliver() has something.
class UrlSource final : public Source {
public:
    UrlSource(std::string url, UrlSettings settings, const Wakeup& news);
    ~UrlSource() override;

    void deliver(engine::Cache& cache, std::size_t index) override;
    void refresh() override;

private:
    struct Attempt {
        int status = 0;
        std::optional<std::string> trouble;
        std::optional<engine::Arrival> arrival;
    };

    void work();
    Attempt attempt(remote::Fetched fetched);

    const std::string url_;
    const UrlSettings settings_;
    const Wakeup& news_;
    std::optional<engine::Refusal> refusal_;

    // Of the last body. Only the thread uses them.
    remote::Validators known_;
    std::optional<Digest> digest_;
    Time first_seen_;

    std::atomic<bool> forget_ = false;
    std::mutex mutex_;
    std::vector<Attempt> attempts_;
    Wakeup stop_;
    Wakeup hurry_;
    std::thread thread_;
};

}  // namespace ccrtrd::sources
