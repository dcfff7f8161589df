#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/thread.hpp"
#include "feeds/feed_registry.hpp"
#include "impact/alarms.hpp"
#include "impact/harm_file.hpp"

namespace ccrtrd::routes {

// Works out the impact of each update in turn, and tells the log, the reporter and the alarms. While a feed is loading,
// the report waits for it, but the harm to the routes that are there already counts at once.
class ImpactReporter {
public:
    ImpactReporter(FeedRegistry& registry, Service::Reporter reporter, const Limits& limits,
                   const std::string& state_dir);
    ~ImpactReporter();

    void set_threshold(std::size_t prefixes) { impact_above_ = prefixes; }
    // BMP is the only feed, and routers have yet to call. For a while, updates wait for the first one.
    void expect_routers();
    // Takes a table that is not to be judged as an update. It may be null.
    void take_table(rtr::SharedTable table);
    // One report follows.
    void take_update(const rtr::SharedSnapshot& before, const rtr::SharedSnapshot& after);

    void add_totals_to(RoutesStatus& status) const;
    [[nodiscard]] std::optional<Diagnosis> trouble() const { return alarms_.trouble(); }
    [[nodiscard]] std::optional<Diagnosis> watched_trouble() const { return watched_.trouble(); }

private:
    struct Update {
        ImpactReport report;
        Now published;
        // Null if too many updates were waiting.
        rtr::SharedSnapshot before;
        rtr::SharedSnapshot after;
        FeedRegistry::WholeTables complete_feeds;  // when it was published
    };

    void run();
    void set_newest(rtr::SharedTable table);
    [[nodiscard]] rtr::SharedTable newest() const;
    void recount_and_review();
    [[nodiscard]] bool awaits_routers() const;
    [[nodiscard]] bool must_wait(const Update& update, const FeedRegistry::Gathered& known) const;
    void judge_provisionally(Update& update);
    void report_in_order();
    void judge(Update& update, const Routes& routes);
    void conclude(Update& update, const FeedRegistry::Gathered& known);
    void review_alarms();
    [[nodiscard]] Instant next_review() const;
    [[nodiscard]] std::size_t tolerated_of(const Routes& routes) const;

    FeedRegistry& registry_;
    Service::Reporter reporter_;
    Limits limits_;
    std::atomic<std::size_t> impact_above_ = 0;
    std::atomic<std::size_t> backlog_ = 0;  // the weight of the tables that wait
    std::atomic<Instant> routers_expected_until_ = Instant::min();
    Mailbox<std::optional<Update>> updates_;  // a message with no update says that there is a new table
    std::deque<Update> unreported_;
    Alarms alarms_;
    WatchedRoutes watched_;
    Instant next_review_;
    std::optional<HarmFile> file_;
    bool awaits_file_;

    mutable std::mutex mutex_;
    rtr::SharedTable newest_;
    RoutesStatus totals_;

    Thread thread_;
};

}  // namespace ccrtrd::routes
