#pragma once

#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"
#include "rtr/cache_session.hpp"

// What one process passes to the next, so that routers notice no restart.
namespace ccrtrd::net {

// Who is at the other end of a connection.
struct Endpoints {
    Endpoint listener;
    Endpoint peer;     // of the TCP connection
    Endpoint address;  // the router's: the peer, or what its PROXY header said
    bool proxied = false;
    bool ssh = false;
    Time connected_at;

    bool operator==(const Endpoints&) const = default;
};

struct PassedListener {
    Fd socket;
    std::vector<rtr::Prefix> keyed;  // the prefixes that have a TCP-MD5 key on it
    bool from_systemd = false;       // a socket unit's, so it is served whatever the settings
};

// Plain TCP, between responses.
struct PassedConnection {
    Fd socket;
    Endpoints endpoints;
    rtr::CacheSession::State session;
    Bytes input;  // read, and not yet answered
    std::optional<Seconds> since_notify;
    bool took_aspa = false;
    std::string md5_mark;  // of the key that its socket has
};

// Tells TCP-MD5 keys apart without holding them. Empty for no key.
std::string md5_mark(const std::optional<std::string>& key);

struct Handover {
    std::vector<PassedListener> listeners;
    std::vector<PassedConnection> connections;
};

// All but the sockets, which it names by their inodes.
std::string describe(const Handover& handover);

// Sockets that `description` does not name are closed. So are all, if it is of another version.
Result<Handover> reassemble(std::string_view description, std::vector<Fd> sockets);

}  // namespace ccrtrd::net
