#include "feeds/feed_registry.hpp"

#include <algorithm>

namespace ccrtrd::routes {
FeedRegistry::FeedId FeedRegistry::add(FeedKind kind, const std::string& name,
                                       std::shared_ptr<const HangDetector> reading) {
    const FeedStatus status{kind, name, FeedState::loading, "its routes are being read", {}, {}};
    const std::lock_guard lock(mutex_);
    feeds_.emplace(next_id_, Feed{{status, nullptr, true}, status, std::move(reading)});
    return next_id_++;
}

void FeedRegistry::post(FeedId id, FeedUpdate update) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    const auto feed = feeds_.find(id);
    if (feed == feeds_.end()) return;
    std::swap(feed->second.posted, update);
    replaced = gather(routes_->policy);
}

void FeedRegistry::remove(FeedId id) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    feeds_.erase(id);
    replaced = gather(routes_->policy);
}

void FeedRegistry::set_policy(const verify::Policy& policy) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    replaced = gather(policy);
}

void FeedRegistry::set_table(rtr::SharedTable table) {
    const std::lock_guard lock(mutex_);
    table_.swap(table);
    news_.signal();
}

SharedRoutes FeedRegistry::gather(verify::Policy policy) {
    news_.signal();
    Routes routes{{}, std::move(policy)};
    for (const auto& [id, feed] : feeds_) {
        if (feed.posted.table) routes.tables.push_back(feed.posted.table);
    }
    return std::exchange(routes_, std::make_shared<const Routes>(std::move(routes)));
}

FeedRegistry::Contents FeedRegistry::take_contents() {
    const std::lock_guard lock(mutex_);
    news_.clear();
    Contents contents{{}, routes_, table_};
    for (const auto& [id, feed] : feeds_) contents.feeds.emplace(id, feed.posted);
    return contents;
}

void FeedRegistry::show(FeedId id, FeedStatus status) {
    const std::lock_guard lock(mutex_);
    if (const auto feed = feeds_.find(id); feed != feeds_.end()) feed->second.shown = std::move(status);
}

std::vector<FeedStatus> FeedRegistry::shown() const {
    std::vector<FeedStatus> statuses;
    const std::lock_guard lock(mutex_);
    for (const auto& [id, feed] : feeds_) {
        statuses.push_back(feed.shown);
        if (!feed.hangs()) continue;
        statuses.back().state = FeedState::failed;
        statuses.back().detail = "its file system " + feed.reading->complaint();
    }
    return statuses;
}

SharedRoutes FeedRegistry::routes() const {
    const std::lock_guard lock(mutex_);
    return routes_;
}

FeedRegistry::WholeTables FeedRegistry::whole_tables() const {
    WholeTables whole;
    const std::lock_guard lock(mutex_);
    for (const auto& [id, feed] : feeds_) {
        if (feed.posted.table && !feed.posted.partial) whole.emplace(id, feed.posted.table);
    }
    return whole;
}

FeedRegistry::Gathered FeedRegistry::gather_beside(const WholeTables& whole) const {
    WholeTables tables = whole;
    const std::lock_guard lock(mutex_);
    Gathered gathered{{{}, routes_->policy}};
    for (const auto& [id, feed] : feeds_) {
        const FeedUpdate& posted = feed.posted;
        if (whole.contains(id)) continue;
        if (posted.table) tables.emplace(id, posted.table);
        if (!posted.partial) continue;
        gathered.partial_feed = posted.status.name;
        gathered.may_grow = gathered.may_grow || (posted.status.state == FeedState::loading && !feed.hangs());
    }
    for (const auto& [id, table] : tables) gathered.routes.tables.push_back(table);
    return gathered;
}

bool FeedRegistry::has_router_table() const {
    const std::lock_guard lock(mutex_);
    return std::ranges::any_of(feeds_, [](const auto& entry) {
        const FeedUpdate& posted = entry.second.posted;
        return posted.status.kind == FeedKind::bmp && posted.status.state != FeedState::loading && posted.table;
    });
}

}  // namespace ccrtrd::routes
