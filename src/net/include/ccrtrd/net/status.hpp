#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/time.hpp"
#include "rtr/pdu.hpp"

// The routers at one moment. No text in it is printable() yet.
namespace ccrtrd::net {

struct RouterStatus {
    enum class State { connected, waiting, receiving, behind, current };
    // No query yet; told No Data or Cache Reset, or its query waits; in a response; on an old serial; up to date.
    BOOST_DESCRIBE_NESTED_ENUM(State, connected, waiting, receiving, behind, current)

    Endpoint address;  // from the PROXY header, if there is one
    Endpoint listener;
    std::string name;
    const char* transport = "tcp";  // tcp, tcp-md5, tls or ssh
    bool proxied = false;
    State state = State::connected;
    std::optional<rtr::Version> version;
    bool downgraded = false;  // offered version 1 at most, since it could not read an ASPA
    std::optional<rtr::Serial> serial;
    Seconds lag{};  // how long a newer table than its own has been there
    Time connected_at;
    std::uint64_t bytes_sent = 0;
    std::string last_error;      // of its address, so also from an earlier connection
    bool awaits_notify = false;  // it is behind only because --notify-interval holds our Serial Notify back
    Seconds overdue{};           // the part of `lag` since it was told, which is its own doing
    std::size_t flaps = 0;       // of an expected router: how often it went away in the last hour
};

// A router is expected if its [[router]] has a name and a single address, and does not opt out.
// It is absent while no connection from that address has sent a query.
struct AbsentRouter {
    std::string name;
    rtr::Prefix address;
    Time since;
    std::string cause;
    std::size_t flaps = 0;
};

// All the routers that [[router]] tables give one name.
struct NamedRouter {
    std::string name;
    std::size_t connections = 0;    // that have sent a query
    std::size_t expected = 0;       // addresses
    std::size_t absent = 0;         // of those
    std::size_t flapping = 0;       // of those
    std::uint64_t flaps_total = 0;  // since the start
    Seconds overdue{};              // the longest of its connections
};

struct RefusedAddress {
    rtr::Prefix address;
    std::string name;
    Time first;
    Time last;
    std::uint64_t count = 0;
    std::string cause;  // of the last time
};

struct Counters {
    std::array<std::uint64_t, 12> pdus_received{};  // by PduType; unknown types are not counted
    std::uint64_t tables_sent = 0;
    std::uint64_t deltas_sent = 0;
    std::uint64_t cache_resets_sent = 0;
    std::uint64_t errors_sent = 0;
    std::uint64_t refused = 0;  // connections: past a limit, not allowed, or a failed handshake
};

struct NetworkStatus {
    std::vector<Endpoint> listeners;
    std::vector<RouterStatus> routers;  // oldest connection first
    Counters counters;
    std::vector<AbsentRouter> absent;     // by address
    std::vector<NamedRouter> named;       // by name
    std::vector<RefusedAddress> refused;  // the latest first, and only the latest 100
};

}  // namespace ccrtrd::net
