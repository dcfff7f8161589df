#include "connection/shedding.hpp"

#include <set>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {
namespace {

constexpr std::size_t old_tables_kept = 4;

class Claimants {
public:
    void add(Connection& connection, const void* thing, std::size_t bytes, Instant::duration stalled_for) {
        claims_.push_back({thing, bytes, connection.address(), stalled_for});
        connections_.push_back(&connection);
    }

    void shed(std::size_t excess, std::string_view why) {
        for (const std::size_t index : who_gives_way(claims_, excess)) connections_[index]->drop(why);
    }

private:
    std::vector<Claim> claims_;
    std::vector<Connection*> connections_;
};

}  // namespace

void shed_old_tables(Connections& connections, const Bodies& bodies) {
    std::set<std::uint64_t> old;
    for_each(connections, [&](const Connection& connection) {
        const std::uint64_t generation = connection.generation().value_or(bodies.generation());
        if (generation != bodies.generation()) old.insert(generation);
    });
    if (old.size() <= old_tables_kept) return;
    const std::uint64_t oldest_kept = *std::prev(old.end(), old_tables_kept);
    const std::string why = fmt::format("it is too slow: only {} old tables are kept", old_tables_kept);
    for_each(connections, [&](Connection& connection) {
        if (connection.generation().value_or(oldest_kept) < oldest_kept) connection.drop(why);
    });
}

void shed_deltas(Connections& connections, const Bodies& bodies, const Settings& settings) {
    if (bodies.excess() == 0) return;
    const Instant now = Instant::clock::now();
    Claimants claimants;
    for_each(connections, [&](Connection& connection) {
        const Body* body = connection.body();
        if (body == nullptr || body->kind != Body::Kind::delta || body->built() == nullptr) return;
        if (body == bodies.newest_delta()) return;
        claimants.add(connection, body, body->built()->size, connection.measure_backlog(now).stalled_for);
    });
    claimants.shed(bodies.excess(), fmt::format("it is too slow: deltas may take {}, and another router needs room",
                                                format_size(settings.delta_memory)));
}

bool shed_backlogs(Connections& connections, const Settings& settings) {
    const Instant now = Instant::clock::now();
    const Seconds limit = std::max(Seconds(3 * settings.timers.retry), settings.least_stall_time);
    Claimants stalled;
    std::size_t held = 0;
    bool any = false;
    for_each(connections, [&](Connection& connection) {
        const Connection::Backlog backlog = connection.measure_backlog(now);
        if (backlog.bytes == 0) return;
        any = true;
        if (backlog.stalled_for >= limit) {
            connection.drop(fmt::format("it took no byte of a response for {}", format_duration(limit)));
        } else if (backlog.stalled_for >= settings.short_stall_time) {
            stalled.add(connection, &connection, backlog.bytes, backlog.stalled_for);
            held += backlog.bytes;
        }
    });
    if (held > settings.stalled_backlog) {
        stalled.shed(held - settings.stalled_backlog,
                     fmt::format("it has stalled, and such routers may hold only {} in the kernel",
                                 format_size(settings.stalled_backlog)));
    }
    return any;
}

}  // namespace ccrtrd::net
