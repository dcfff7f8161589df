#include "ccrtrd/net/handover.hpp"

#include <map>

#include <boost/json/parse.hpp>
#include <sys/stat.h>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/formats/json_value.hpp"

// The description is JSON, so that a later release can add members and still be read by this one after a downgrade.
namespace rtr {

BOOST_DESCRIBE_STRUCT(CacheSession::State, (),
                      (version, serial, notified, session, cache_session, had_table, awaits_data, awaits_reset_query))

}  // namespace rtr

template <>
struct ccrtrd::JsonForm<ccrtrd::Endpoint> {
    static std::string to(const Endpoint& endpoint) { return to_string(endpoint); }
    static Result<Endpoint> from(const std::string& text) { return parse_endpoint(text); }
};

namespace ccrtrd::net {

struct ListenerDescription {
    std::uint64_t inode = 0;
    std::vector<rtr::Prefix> keyed;
};
BOOST_DESCRIBE_STRUCT(ListenerDescription, (), (inode, keyed))

// The two optional strings are always set. So an empty one is written as "", as all releases expect.
struct ConnectionDescription {
    std::uint64_t inode = 0;
    Endpoint listener;
    Endpoint peer;
    Endpoint address;
    bool proxied = false;
    bool ssh = false;
    std::int64_t connected_at = 0;
    Inline<rtr::CacheSession::State> session;
    std::optional<std::string> input;  // in hex
    std::optional<std::uint32_t> since_notify;
    bool took_aspa = false;
    std::optional<std::string> md5_mark;
};
BOOST_DESCRIBE_STRUCT(ConnectionDescription, (),
                      (inode, listener, peer, address, proxied, ssh, connected_at, session, input, since_notify,
                       took_aspa, md5_mark))

struct HandoverVersion {
    int version = 1;
};
BOOST_DESCRIBE_STRUCT(HandoverVersion, (), (version))

struct HandoverDescription {
    Inline<HandoverVersion> format;
    std::vector<ListenerDescription> listeners;
    std::vector<ConnectionDescription> connections;
};
BOOST_DESCRIBE_STRUCT(HandoverDescription, (), (format, listeners, connections))

namespace {

std::uint64_t inode_of(const Fd& socket) {
    struct stat about{};
    return ::fstat(socket.get(), &about) == 0 ? about.st_ino : 0;
}

ConnectionDescription description_of(const PassedConnection& passed) {
    const Endpoints& endpoints = passed.endpoints;
    return {inode_of(passed.socket),
            endpoints.listener,
            endpoints.peer,
            endpoints.address,
            endpoints.proxied,
            endpoints.ssh,
            unix_time(endpoints.connected_at),
            passed.session,
            to_hex(passed.input),
            passed.since_notify.transform([](Seconds time) { return static_cast<std::uint32_t>(time.count()); }),
            passed.took_aspa,
            passed.md5_mark};
}

PassedConnection connection_of(const ConnectionDescription& in, Fd socket) {
    return {std::move(socket),
            {in.listener, in.peer, in.address, in.proxied, in.ssh, Time(Seconds(in.connected_at))},
            in.session,
            from_hex(in.input.value()).value(),
            in.since_notify.transform([](std::uint32_t count) { return Seconds(count); }),
            in.took_aspa,
            in.md5_mark.value()};
}

// A socket that its router closed meanwhile has left systemd's store, and is passed over.
Handover handover_of(const HandoverDescription& in, std::map<std::uint64_t, Fd>& sockets) {
    Handover handover;
    for (const ListenerDescription& one : in.listeners) {
        if (Fd socket = std::move(sockets[one.inode])) handover.listeners.push_back({std::move(socket), one.keyed});
    }
    for (const ConnectionDescription& one : in.connections) {
        if (Fd socket = std::move(sockets[one.inode]))
            handover.connections.push_back(connection_of(one, std::move(socket)));
    }
    return handover;
}

}  // namespace

std::string md5_mark(const std::optional<std::string>& key) { return key ? to_hex(sha256(as_bytes(*key))) : ""; }

std::string describe(const Handover& handover) {
    HandoverDescription description;
    for (const PassedListener& one : handover.listeners)
        description.listeners.push_back({inode_of(one.socket), one.keyed});
    for (const PassedConnection& one : handover.connections) description.connections.push_back(description_of(one));
    return to_json(description);
}

Result<Handover> reassemble(std::string_view description, std::vector<Fd> sockets) {
    std::map<std::uint64_t, Fd> by_inode;
    for (Fd& socket : sockets) {
        const std::uint64_t inode = inode_of(socket);
        by_inode[inode] = std::move(socket);
    }
    try {
        const boost::json::value json = boost::json::parse(description);
        const int found = from_json<HandoverVersion>(json).version;
        if (found != HandoverVersion().version)
            return fail("it has version {}, want {}", found, HandoverVersion().version);
        return handover_of(from_json<HandoverDescription>(json), by_inode);
    } catch (const std::exception& error) {
        return fail("it is damaged: {}", error.what());
    }
}

}  // namespace ccrtrd::net
