#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/time.hpp"
#include "rtr/pdu.hpp"

// The routers at one moment. No text in it is printable() yet.
namespace ccrtrd::net {

struct RouterStatus {
    enum class State { connected, waiting, receiving, behind, current };
    // No query yet; told No Data or Cache Reset, or its query waits; in a response; on an old serial; up to date.
    static constexpr std::array state_names{"connected", "waiting", "receiving", "behind", "current"};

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
    std::string last_error;  // of its address, so also from an earlier connection
};

struct Counters {
    std::array<std::uint64_t, 12> pdus_received{};  // by PduType; unknown types are not counted
    std::uint64_t tables_sent = 0;
    std::uint64_t deltas_sent = 0;
    std::uint64_t cache_resets_sent = 0;
    std::uint64_t errors_sent = 0;
    std::uint64_t refused = 0;  // connections: past a limit, not allowed, or a failed handshake
};

struct Status {
    std::vector<Endpoint> listeners;
    std::vector<RouterStatus> routers;  // oldest connection first
    Counters counters;
};

}  // namespace ccrtrd::net
