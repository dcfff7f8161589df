#pragma once

#include <memory>
#include <optional>
#include <string>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/time.hpp"
#include "rtr/router_session.hpp"

namespace ccrtrd::remote {

// PEM files, read at each connection. The cache's certificate must name the host that was asked for.
struct ClientTls {
    std::string ca;
    std::string certificate;
    std::string key;

    bool operator==(const ClientTls&) const = default;
};

// Says which file cannot be used, and why.
Result<> check(const ClientTls& tls);

struct RemoteCache {
    HostPort address;
    std::optional<ClientTls> tls;

    bool operator==(const RemoteCache&) const = default;
};

// Asks a cache for its table, as a router would. Calls block. The caller sets the pace, so the cache's timers
// may be anything.
class RtrClient {
public:
    struct Options {
        rtr::Version lowest_version = 0;
        rtr::RouterSession::Order order = rtr::RouterSession::Order::any;
        Seconds timeout{60};                   // for all of one sync()
        int stop_fd = -1;                      // once readable, calls end at once
        std::size_t max_records = 20'000'000;  // a larger table is an error
    };

    // `holding` is what it has from before, so that the first query can be a Serial Query.
    RtrClient(RemoteCache cache, Options options, std::optional<rtr::RouterState> holding = std::nullopt);
    ~RtrClient();

    // Connects if need be, and queries until End of Data. Nothing: No Data Available. After an error the
    // connection is closed, and the next call goes on from the last whole response. A lack of memory,
    // descriptors or threads is an error too. One call makes at most five connections, with two queries on each.
    Result<std::optional<rtr::RouterState>> sync();

    // Returns after `time`, or sooner if the cache sends anything or closes.
    void wait(std::chrono::milliseconds time);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace ccrtrd::remote
