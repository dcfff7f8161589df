#include "board.hpp"

#include <algorithm>

namespace ccrtrd::routes {
namespace {

constexpr Seconds longest_silence{30};

}  // namespace

Board::FeedId Board::add(FeedKind kind, const std::string& name) {
    const FeedStatus status{kind, name, FeedState::loading, "its routes are being read", {}, {}};
    const std::lock_guard lock(mutex_);
    feeds_.emplace(next_id_, Feed{{status, nullptr, true}, status, {}});
    return next_id_++;
}

void Board::post(FeedId id, Posting posting) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    const auto feed = feeds_.find(id);
    if (feed == feeds_.end()) return;
    std::swap(feed->second.posted, posting);
    replaced = gather(routes_->policy);
}

void Board::beat(FeedId id) {
    const std::lock_guard lock(mutex_);
    if (const auto feed = feeds_.find(id); feed != feeds_.end()) feed->second.last_beat = Instant::clock::now();
}

void Board::remove(FeedId id) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    feeds_.erase(id);
    replaced = gather(routes_->policy);
}

void Board::set_policy(const verify::Policy& policy) {
    SharedRoutes replaced;
    const std::lock_guard lock(mutex_);
    replaced = gather(policy);
}

void Board::set_table(rtr::SharedTable table) {
    const std::lock_guard lock(mutex_);
    table_.swap(table);
    news_.signal();
}

SharedRoutes Board::gather(verify::Policy policy) {
    news_.signal();
    Routes routes{{}, std::move(policy)};
    for (const auto& [id, feed] : feeds_) {
        if (feed.posted.table) routes.tables.push_back(feed.posted.table);
    }
    return std::exchange(routes_, std::make_shared<const Routes>(std::move(routes)));
}

Board::Contents Board::take_contents() {
    const std::lock_guard lock(mutex_);
    news_.clear();
    Contents contents{{}, routes_, table_};
    for (const auto& [id, feed] : feeds_) contents.feeds.emplace(id, feed.posted);
    return contents;
}

void Board::show(FeedId id, FeedStatus status) {
    const std::lock_guard lock(mutex_);
    if (const auto feed = feeds_.find(id); feed != feeds_.end()) feed->second.shown = std::move(status);
}

bool Board::hangs(const Feed& feed) {
    return feed.last_beat && Instant::clock::now() > *feed.last_beat + longest_silence;
}

std::vector<FeedStatus> Board::shown() const {
    std::vector<FeedStatus> statuses;
    const std::lock_guard lock(mutex_);
    for (const auto& [id, feed] : feeds_) {
        statuses.push_back(feed.shown);
        if (!hangs(feed)) continue;
        statuses.back().state = FeedState::failed;
        statuses.back().detail = "its file system has not answered for over " + format_duration(longest_silence);
    }
    return statuses;
}

SharedRoutes Board::routes() const {
    const std::lock_guard lock(mutex_);
    return routes_;
}

Board::WholeTables Board::whole_tables() const {
    WholeTables whole;
    const std::lock_guard lock(mutex_);
    for (const auto& [id, feed] : feeds_) {
        if (feed.posted.table && !feed.posted.partial) whole.emplace(id, feed.posted.table);
    }
    return whole;
}

Board::Gathered Board::gather_beside(const WholeTables& whole) const {
    WholeTables tables = whole;
    const std::lock_guard lock(mutex_);
    Gathered gathered{{{}, routes_->policy}};
    for (const auto& [id, feed] : feeds_) {
        const Posting& posted = feed.posted;
        if (whole.contains(id)) continue;
        if (posted.table) tables.emplace(id, posted.table);
        if (!posted.partial) continue;
        gathered.partial_feed = posted.status.name;
        gathered.may_grow = gathered.may_grow || (posted.status.state == FeedState::loading && !hangs(feed));
    }
    for (const auto& [id, table] : tables) gathered.routes.tables.push_back(table);
    return gathered;
}

bool Board::has_router_table() const {
    const std::lock_guard lock(mutex_);
    return std::ranges::any_of(feeds_, [](const auto& entry) {
        const Posting& posted = entry.second.posted;
        return posted.status.kind == FeedKind::bmp && posted.status.state != FeedState::loading && posted.table;
    });
}

}  // namespace ccrtrd::routes
