#include "bmp/bmp_routers.hpp"

#include <algorithm>
#include <utility>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "table/route_table.hpp"

namespace ccrtrd::routes {
namespace {

std::size_t routes_of(const ConnectionRoutes& received) { return received.table ? received.table->routes : 0; }

}  // namespace

BmpRouters::LastRoutes BmpRouters::admit(const BmpConnection& connection, const std::string& name) {
    const std::lock_guard lock(mutex_);
    const Instant now = Instant::clock::now();
    const auto is_same = [&](const Router& each) {
        return each.connection.address == connection.address && each.name == name;
    };
    const bool has_left =
        std::ranges::any_of(routers_, [&](const Router& each) { return is_same(each) && !each.connected; });
    const auto open = std::ranges::find_if(routers_, is_same);
    if (!has_left && open != routers_.end()) {
        superseded_[open->connection.number] = {open->connection, now, open->live.bytes};
        open->connection = connection;
        if (open->live.table) {
            open->kept = std::exchange(open->live, {});
            open->kept_until = now + limits_.linger;
        }
    }
    const Router& router = *find_or_add(connection, name);
    return {router.kept, router.kept_until.value_or(now)};
}

bool BmpRouters::report(const BmpConnection& connection, const Report& report) {
    const std::lock_guard lock(mutex_);
    if (const auto old = superseded_.find(connection.number); old != superseded_.end()) {
        if (report.received_at <= old->second.since) return true;
        // It still speaks, so two routers have one name.
        superseded_.erase(old);
    }
    Router& router = *find_or_add(connection, report.name);
    router.live = report.received;
    router.kept = {};
    router.kept_until.reset();
    std::uint64_t bytes = 0;
    for (const Router& each : routers_) bytes += each.live.bytes + each.kept.bytes;
    for (const auto& [number, each] : superseded_) bytes += each.bytes;
    if (bytes > limits_.bytes_of_all_routers && router.live.bytes > limits_.bytes_of_all_routers / routers_.size()) {
        return false;
    }
    router.status.updated_at = report.last_heard;
    post_connected(router, report);
    return true;
}

void BmpRouters::post_connected(Router& router, const Report& report) {
    FeedStatus& status = router.status;
    const FeedStatus before = status;
    router.partial = report.arriving;
    status.bad_entries = report.bad_messages;
    status.only_withdraws = report.only_withdraws && !report.arriving;
    const std::string left_out = printable(bad_entries_text(report.bad_messages, report.first_bad_message));
    if (status.only_withdraws) {
        status.state = FeedState::failed;
        status.detail = "it has sent only withdrawals, as FRR does without soft-reconfiguration inbound";
    } else if (report.arriving || report.stale_until) {
        status.state = FeedState::loading;
        status.detail = "its table is still arriving";
        if (report.stale_until) status.detail += "; the routes of its last connection count meanwhile";
    } else {
        status.state = FeedState::ready;
        status.detail = left_out;
        router.last_failure.clear();
    }

    const auto may_log = [&] { return log_quota_.admits(router.connection.address); };
    if (status.state == FeedState::ready && before.state != FeedState::ready && may_log()) {
        log::info("BMP router {} has sent {}", status.name, count_of(routes_of(router.live), "route"));
    }
    if (status.only_withdraws && !before.only_withdraws && may_log()) {
        log::warning("BMP router {} gives no routes: {}", status.name, status.detail);
    }
    if (status.bad_entries > 0 && before.bad_entries == 0 && may_log()) {
        log::warning("BMP router {}: {}", status.name, left_out);
    }
    post(router);
}

void BmpRouters::disconnect(const BmpConnection& connection, const Report& last, FeedState state,
                            const std::string& cause) {
    const std::lock_guard lock(mutex_);
    if (superseded_.erase(connection.number) > 0) return;
    const auto router = find_or_add(connection, last.name);
    router->connected = false;
    router->live = {};
    if (!router->kept_until || last.received.table) {
        router->kept = last.received;
        // Half a table does not prolong the time of a whole one.
        const bool is_half = last.arriving && last.stale_until;
        router->kept_until = is_half ? *last.stale_until : Instant::clock::now() + limits_.linger;
    }
    if (last.last_heard) router->status.updated_at = last.last_heard;
    router->partial = last.arriving && !last.stale_until && routes_of(last.received) > 0;
    router->status.only_withdraws = false;
    router->status.bad_entries = last.bad_messages;
    router->status.state = state;
    router->status.detail = cause;
    if (routes_of(router->kept) > 0) {
        const Now now = Now::read();
        const Time until = now.wall + std::chrono::round<Seconds>(*router->kept_until - now.steady);
        router->status.detail += "; its routes count until " + format_time(until);
    }

    // What an old connection still had to say may have been read after its successor came.
    const auto is_successor = [&](const Router& other) {
        return other.connected && other.connection.number > connection.number &&
               other.connection.address == connection.address && other.name == router->name;
    };
    if (std::ranges::any_of(routers_, is_successor)) {
        erase(router);
        return;
    }
    if ((state != FeedState::failed || cause != router->last_failure) && log_quota_.admits(connection.address)) {
        log::warning("lost BMP router {}: {}", router->status.name, router->status.detail);
    }
    if (state == FeedState::failed) router->last_failure = cause;
    post(*router);
}

Instant BmpRouters::expire() {
    const std::lock_guard lock(mutex_);
    Instant next = Instant::max();
    for (auto router = routers_.begin(); router != routers_.end();) {
        if (!router->kept_until || Instant::clock::now() < *router->kept_until) {
            next = std::min(next, router->kept_until.value_or(next));
            ++router;
            continue;
        }
        if (routes_of(router->kept) > 0) {
            log::warning("dropped {} from the last connection of BMP router {}",
                         count_of(routes_of(router->kept), "route"), router->status.name);
        }
        router->kept = {};
        router->kept_until.reset();
        router = router->connected ? std::next(router) : erase(router);
    }
    return next;
}

void BmpRouters::forget(const std::function<bool(const BmpConnection&)>& is_unwanted) {
    const std::lock_guard lock(mutex_);
    std::erase_if(superseded_, [&](const auto& entry) { return is_unwanted(entry.second.connection); });
    for (auto router = routers_.begin(); router != routers_.end();) {
        router = is_unwanted(router->connection) ? erase(router) : std::next(router);
    }
}

BmpRouters::Routers::iterator BmpRouters::find_or_add(const BmpConnection& connection, const std::string& name) {
    auto router =
        std::ranges::find(routers_, connection.number, [](const Router& each) { return each.connection.number; });
    if (router != routers_.end()) return router;
    router = std::ranges::find_if(routers_, [&](const Router& each) {
        return !each.connected && each.connection.address == connection.address && each.name == name;
    });
    if (router == routers_.end()) {
        make_room(connection);
        Routers added(1);
        router = added.begin();
        router->name = name;
        router->status.kind = FeedKind::bmp;
        router->status.name = unique_name(connection, name);
        router->feed = registry_.add(FeedKind::bmp, router->status.name);
        routers_.splice(routers_.end(), added);
    }
    router->connection = connection;
    router->connected = true;
    return router;
}

std::string BmpRouters::unique_name(const BmpConnection& connection, const std::string& name) const {
    const std::string plain = address_text(connection.address) + (name.empty() ? "" : " (" + printable(name) + ")");
    std::string unique = plain;
    const auto has_it = [&](const Router& router) { return router.status.name == unique; };
    for (unsigned number = 2; std::ranges::any_of(routers_, has_it); ++number) {
        unique = fmt::format("{} #{}", plain, number);
    }
    return unique;
}

// What failed at this address before it gave a name is forgotten. So is the least of those that have gone, if many
// have.
void BmpRouters::make_room(const BmpConnection& connection) {
    std::size_t gone = 0;
    auto least = routers_.end();
    for (auto router = routers_.begin(); router != routers_.end();) {
        if (!router->connected && router->connection.address == connection.address && router->name.empty() &&
            routes_of(router->kept) == 0) {
            router = erase(router);
            continue;
        }
        if (!router->connected) {
            ++gone;
            if (least == routers_.end() || routes_of(router->kept) < routes_of(least->kept)) least = router;
        }
        ++router;
    }
    if (gone > 0 && gone >= limits_.routers) erase(least);
}

void BmpRouters::post(const Router& router) {
    registry_.post(router.feed,
                   {router.status, router.kept.table ? router.kept.table : router.live.table, router.partial});
}

BmpRouters::Routers::iterator BmpRouters::erase(Routers::iterator router) {
    registry_.remove(router->feed);
    return routers_.erase(router);
}

}  // namespace ccrtrd::routes
