#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <vector>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/hang_detector.hpp"
#include "ccrtrd/routes/service.hpp"

namespace ccrtrd::routes {

// Where feeds post their routes, and where the rest of the service looks them up. Its lock is never held for long: all
// that is large is shared, and freed outside it.
class FeedRegistry {
public:
    using FeedId = std::uint64_t;

    struct FeedUpdate {
        FeedStatus status;       // but for its counts
        SharedRouteTable table;  // may be null
        // The feed's routes are still arriving, or ceased to halfway.
        bool partial = false;
    };

    // The tables of the feeds that had all their routes at one time.
    using WholeTables = std::map<FeedId, SharedRouteTable>;

    struct Gathered {
        Routes routes;
        std::optional<std::string> partial_feed;  // the name of one
        bool may_grow = false;                    // Such a feed is still being read.
    };

    struct Contents {
        std::map<FeedId, FeedUpdate> feeds;
        SharedRoutes routes;
        rtr::SharedTable table;  // may be null
    };

    // A feed whose `reading` hangs is shown as failed.
    FeedId add(FeedKind kind, const std::string& name, std::shared_ptr<const HangDetector> reading = nullptr);
    // Does nothing once the feed is removed.
    void post(FeedId id, FeedUpdate update);
    void remove(FeedId id);

    void set_policy(const verify::Policy& policy);
    void set_table(rtr::SharedTable table);

    // Ready when the contents have changed since they were last taken.
    [[nodiscard]] const Wakeup& news() const { return news_; }
    Contents take_contents();
    // A feed is shown only as it was when its routes were counted, so that none is ready with too few.
    void show(FeedId id, FeedStatus status);

    [[nodiscard]] std::vector<FeedStatus> shown() const;
    [[nodiscard]] SharedRoutes routes() const;
    [[nodiscard]] WholeTables whole_tables() const;
    // Those tables, and what each other feed has now.
    [[nodiscard]] Gathered gather_beside(const WholeTables& whole) const;
    // Whether a BMP router has sent its whole table.
    [[nodiscard]] bool has_router_table() const;

private:
    struct Feed {
        FeedUpdate posted;
        FeedStatus shown;
        std::shared_ptr<const HangDetector> reading;  // may be null

        [[nodiscard]] bool hangs() const { return reading && reading->hangs(); }
    };

    // The caller must hold the lock. It returns the routes that it replaces, so that they can be freed after that.
    [[nodiscard]] SharedRoutes gather(verify::Policy policy);

    mutable std::mutex mutex_;
    FeedId next_id_ = 0;
    std::map<FeedId, Feed> feeds_;
    SharedRoutes routes_ = std::make_shared<const Routes>();
    rtr::SharedTable table_;
    Wakeup news_;
};

}  // namespace ccrtrd::routes
