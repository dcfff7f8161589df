#pragma once

#include "ccrtrd/base/random.hpp"
#include "responses/bodies.hpp"
#include "routers/expected_routers.hpp"
#include "routers/peers.hpp"
#include "routers/router_index.hpp"

namespace ccrtrd::net {

// What all connections share: what is served, under which settings, and what is known of each address.
class ServerContext {
public:
    ServerContext(Loop& loop, Task on_body_built, OnRouterEvent on_event);

    // `routers` is made of `settings`, on another thread.
    void configure(Settings settings, RouterIndex routers) noexcept;
    // Starts to expect the routers that the settings name.
    void expect_routers();
    void publish(Service service);

    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] const RouterIndex& routers() const { return routers_; }
    [[nodiscard]] const Service& service() const { return service_; }
    Bodies& bodies() { return bodies_; }
    // See Peers::at().
    Peer& peer(const rtr::Prefix& address) { return peers_.at(address, Instant::clock::now()); }
    // Never 0.
    rtr::SessionId draw_session_id() { return static_cast<rtr::SessionId>(1 + random_() % 65'535); }

    void count_received(rtr::PduType type);
    void count_sent(rtr::Reply::Kind kind);

    // Logs, unless this address or all together have had their share of lines.
    void tell(log::Level level, const rtr::Prefix& about, std::string_view text);

    // A router is here from its first query on. One that another process passed on has not been away.
    void came(const rtr::Prefix& address, bool passed_on);
    void went(const rtr::Prefix& address, std::string_view why, ExpectedRouters::Departure how);
    void refused(const rtr::Prefix& address, std::string_view why);
    void failed_before_query(const rtr::Prefix& address, std::string_view why);

    // Adds all but the listeners to a status that has its routers.
    void complete(NetworkStatus& status, Instant now) const;
    // For once a second. See ExpectedRouters::trouble().
    std::optional<Diagnosis> review(const std::vector<std::string>& lagging, Instant now);

private:
    void announce(const std::optional<RouterEvent>& event) const;

    Settings settings_;
    RouterIndex routers_;
    Service service_;
    Bodies bodies_;
    Peers peers_;
    ExpectedRouters expected_;
    Refusals refusals_;
    Counters counters_;
    Random random_ = system_random();
    OnRouterEvent on_event_;
    Timer denied_timer_;
};

}  // namespace ccrtrd::net
