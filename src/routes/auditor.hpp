#pragma once

#include <atomic>
#include <mutex>

#include "alarms.hpp"
#include "board.hpp"
#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/thread.hpp"

namespace ccrtrd::routes {

// Works out the impact of each update in turn, and tells the log, the reporter and the alarms.
class Auditor {
public:
    Auditor(Board& board, Service::Reporter reporter, const Limits& limits);
    ~Auditor();

    void set_threshold(std::size_t prefixes) { impact_above_ = prefixes; }
    // BMP is the only feed, and routers have yet to call. For a while, an update that finds no route waits for them.
    void expect_routers();
    // Takes a table that is not to be judged as an update. It may be null.
    void take_table(rtr::SharedTable table);
    // One report follows.
    void take_update(const rtr::SharedSnapshot& before, const rtr::SharedSnapshot& after);

    void add_totals_to(Status& status) const;
    [[nodiscard]] std::optional<Diagnosis> trouble() const { return alarms_.trouble(); }

private:
    struct Update {
        ImpactReport report;
        Now published;
        // Null if too many updates were waiting.
        rtr::SharedSnapshot before;
        rtr::SharedSnapshot after;
        SharedRoutes routes;  // null while the first ones are awaited
    };

    void run();
    void set_newest(rtr::SharedTable table);
    void catch_up();
    [[nodiscard]] bool awaits_routers() const;
    void report(Update update);
    std::optional<verify::Impact> judge(const Update& update);
    [[nodiscard]] std::size_t tolerated_of(const Routes& routes) const;

    Board& board_;
    Service::Reporter reporter_;
    Limits limits_;
    std::atomic<std::size_t> impact_above_ = 0;
    std::atomic<std::size_t> backlog_ = 0;  // the weight of the tables that wait
    std::atomic<Instant> routers_expected_until_ = Instant::min();
    Mailbox<std::optional<Update>> updates_;  // a message with no update says that there is a new table
    Alarms alarms_;

    mutable std::mutex mutex_;
    rtr::SharedTable newest_;
    Status totals_;

    Thread thread_;
};

}  // namespace ccrtrd::routes
