#include "ccrtrd/net/handover.hpp"

#include <map>

#include <boost/json/parse.hpp>
#include <boost/json/value.hpp>
#include <sys/stat.h>

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/text.hpp"

// JSON, so that a later release can add members and still be read by this one after a downgrade.
namespace ccrtrd::net {
namespace {

namespace json = boost::json;

constexpr int version = 1;

std::uint64_t inode_of(const Fd& socket) {
    struct stat about{};
    return ::fstat(socket.get(), &about) == 0 ? about.st_ino : 0;
}

template <class T>
std::optional<T> number_or_none(const json::value& value) {
    return value.is_null() ? std::nullopt : std::optional(value.to_number<T>());
}

template <class T>
T need(Result<T> result) {
    if (!result) throw std::runtime_error(result.error());
    return std::move(*result);
}

Json describe_listener(const PassedListener& listener) {
    return Object().with("inode", inode_of(listener.socket)).with("keyed", array_of(listener.keyed));
}

Json describe_connection(const PassedConnection& passed) {
    const Origin& origin = passed.origin;
    const rtr::CacheSession::State& session = passed.session;
    return Object()
        .with("inode", inode_of(passed.socket))
        .with("listener", to_string(origin.listener))
        .with("peer", to_string(origin.peer))
        .with("address", to_string(origin.address))
        .with("proxied", origin.proxied)
        .with("ssh", origin.ssh)
        .with("connected_at", unix_time(origin.connected_at))
        .with("version", session.version)
        .with("serial", session.serial)
        .with("notified", session.notified)
        .with("session", session.session)
        .with("cache_session", session.cache_session)
        .with("had_table", session.had_table)
        .with("awaits_data", session.awaits_data)
        .with("awaits_reset_query", session.awaits_reset_query)
        .with("input", to_hex(passed.input))
        .with("since_notify", passed.since_notify)
        .with("took_aspa", passed.took_aspa)
        .with("md5_mark", passed.md5_mark);
}

PassedConnection read_connection(const json::value& in, Fd socket) {
    const auto endpoint = [&](const char* key) { return need(parse_endpoint(in.at(key).as_string())); };
    PassedConnection passed{std::move(socket)};
    passed.origin = {endpoint("listener"),   endpoint("peer"),
                     endpoint("address"),    in.at("proxied").as_bool(),
                     in.at("ssh").as_bool(), Time(Seconds(in.at("connected_at").to_number<std::int64_t>()))};
    passed.session = {.version = in.at("version").to_number<rtr::Version>(),
                      .serial = number_or_none<rtr::Serial>(in.at("serial")),
                      .notified = number_or_none<rtr::Serial>(in.at("notified")),
                      .session = in.at("session").to_number<rtr::SessionId>(),
                      .cache_session = in.at("cache_session").to_number<rtr::SessionId>(),
                      .had_table = in.at("had_table").as_bool(),
                      .awaits_data = in.at("awaits_data").as_bool(),
                      .awaits_reset_query = in.at("awaits_reset_query").as_bool()};
    passed.input = from_hex(in.at("input").as_string()).value();
    if (const auto since = number_or_none<std::uint32_t>(in.at("since_notify"))) passed.since_notify = Seconds(*since);
    passed.took_aspa = in.at("took_aspa").as_bool();
    passed.md5_mark = in.at("md5_mark").as_string();
    return passed;
}

Handover read_handover(const json::value& in, std::map<std::uint64_t, Fd>& sockets) {
    // A socket that the router closed meanwhile has left systemd's store.
    const auto socket_of = [&](const json::value& entry) {
        return std::move(sockets[entry.at("inode").to_number<std::uint64_t>()]);
    };
    Handover handover;
    for (const json::value& entry : in.at("listeners").as_array()) {
        PassedListener listener{socket_of(entry)};
        for (const json::value& prefix : entry.at("keyed").as_array()) {
            listener.keyed.push_back(need(rtr::parse_prefix(prefix.as_string())));
        }
        if (listener.socket) handover.listeners.push_back(std::move(listener));
    }
    for (const json::value& entry : in.at("connections").as_array()) {
        if (Fd socket = socket_of(entry)) handover.connections.push_back(read_connection(entry, std::move(socket)));
    }
    return handover;
}

}  // namespace

std::string md5_mark(const std::optional<std::string>& key) { return key ? to_hex(sha256(as_bytes(*key))) : ""; }

std::string describe(const Handover& handover) {
    const Json description = Object()
                                 .with("version", version)
                                 .with("listeners", array_of(handover.listeners, describe_listener))
                                 .with("connections", array_of(handover.connections, describe_connection));
    return description.text();
}

Result<Handover> reassemble(std::string_view description, std::vector<Fd> sockets) {
    std::map<std::uint64_t, Fd> by_inode;
    for (Fd& socket : sockets) {
        const std::uint64_t inode = inode_of(socket);
        by_inode[inode] = std::move(socket);
    }
    try {
        const json::value in = json::parse(description);
        const auto found = in.at("version").to_number<int>();
        if (found != version) return fail("it has version {}, want {}", found, version);
        return read_handover(in, by_inode);
    } catch (const std::exception& error) {
        return fail("it is damaged: {}", error.what());
    }
}

}  // namespace ccrtrd::net
