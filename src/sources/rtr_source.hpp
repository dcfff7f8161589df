#pragma once

#include "ccrtrd/sources/settings.hpp"
#include "link.hpp"

namespace ccrtrd::sources {

// When to ask a cache next. A Serial Notify brings the query forward, but no cache can make us ask without pause.
class Pace {
public:
    explicit Pace(Seconds interval) : interval_(interval) {}

    void note_answer(Instant now, bool brought_news);
    // With no Serial Notify.
    [[nodiscard]] Instant due() const { return due_; }
    [[nodiscard]] Instant earliest() const { return earliest_; }

private:
    Seconds interval_;
    Instant due_;
    Instant earliest_;
};

// Another RTR cache: a leader, or a source like any other.
class RtrSource final : public Source {
public:
    static std::unique_ptr<Source> leader(remote::RemoteCache cache);
    static std::unique_ptr<Source> relay(remote::RemoteCache cache, const UrlSettings& settings);

    RtrSource(remote::RemoteCache cache, remote::RtrClient::Options options, Seconds interval, bool is_leader)
        : cache_(std::move(cache)), options_(options), pace_(interval), is_leader_(is_leader) {}

    void read(Link& link, bool anew) override;
    void wait(Link& link) override;

private:
    decltype(engine::Answered::answer) ask();

    remote::RemoteCache cache_;
    remote::RtrClient::Options options_;
    Pace pace_;
    bool is_leader_;
    std::optional<remote::RtrClient> client_;
    rtr::SharedTable last_table_;
};

}  // namespace ccrtrd::sources
