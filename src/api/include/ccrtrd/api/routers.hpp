#pragma once

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/net/status.hpp"

// The API's routers.
namespace ccrtrd::api {

using RouterState = net::RouterStatus::State;

struct Router {
    std::string address;
    std::uint16_t port = 0;
    std::string name;
    std::string listener;
    std::string transport;
    bool proxied = false;
    RouterState state{};
    std::optional<rtr::Version> version;
    bool downgraded = false;
    std::optional<rtr::Serial> serial;
    Seconds lag_seconds{};
    Seconds overdue_seconds{};
    bool awaits_notify = false;
    std::size_t flaps = 0;
    Time connected_at;
    std::uint64_t bytes_sent = 0;
    std::string last_error;
};
BOOST_DESCRIBE_STRUCT(Router, (),
                      (address, port, name, listener, transport, proxied, state, version, downgraded, serial,
                       lag_seconds, overdue_seconds, awaits_notify, flaps, connected_at, bytes_sent, last_error))

struct AbsentRouter {
    std::string name;
    std::string address;
    Time since;
    std::string cause;
    std::size_t flaps = 0;
};
BOOST_DESCRIBE_STRUCT(AbsentRouter, (), (name, address, since, cause, flaps))

struct RefusedAddress {
    std::string address;
    std::string name;
    std::string cause;
    std::uint64_t count = 0;
    Time first;
    Time last;
};
BOOST_DESCRIBE_STRUCT(RefusedAddress, (), (address, name, cause, count, first, last))

struct RouterMatches {
    std::size_t routers = 0;
    std::size_t absent = 0;
    std::size_t refused = 0;
};
BOOST_DESCRIBE_STRUCT(RouterMatches, (), (routers, absent, refused))

// GET /api/v1/routers
struct Routers {
    Time time;
    std::optional<rtr::Serial> serial;
    std::vector<Router> routers;
    std::vector<AbsentRouter> absent;
    std::vector<RefusedAddress> refused;
    RouterMatches matched;
};
BOOST_DESCRIBE_STRUCT(Routers, (), (time, serial, routers, absent, refused, matched))

struct RouterSummary {
    std::size_t total = 0;
    std::map<RouterState, std::size_t> states;
    Seconds max_lag_seconds{};
    std::size_t lagging = 0;
    std::size_t awaits_notify = 0;
    std::size_t absent = 0;
    std::size_t flapping = 0;
    std::size_t refused = 0;
};
BOOST_DESCRIBE_STRUCT(RouterSummary, (),
                      (total, states, max_lag_seconds, lagging, awaits_notify, absent, flapping, refused))

}  // namespace ccrtrd::api
