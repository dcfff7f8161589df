#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/time.hpp"
#include "rtr/pdu.hpp"

namespace ccrtrd::net {

struct TlsFiles {
    std::string certificate;
    std::string key;
    std::string client_ca;  // with none, routers show no certificate
};

struct ListenSettings {
    Endpoint address;
    std::optional<std::vector<rtr::Prefix>> allow;  // with none, anyone
    std::vector<rtr::Prefix> proxy_from;
    std::optional<TlsFiles> tls;
    bool is_default = false;  // so it may be impossible here, or give way to systemd's sockets
};

struct RouterSettings {
    rtr::Prefix prefix;
    std::optional<std::string> name;
    std::optional<rtr::Version> max_version;
    std::optional<std::string> md5_key;
    std::optional<bool> expect;  // true unless set

    [[nodiscard]] bool names_one_address() const { return name && prefix.length == rtr::address_bits(prefix.family); }
};

enum class OnStop { close, restart, shutdown };

struct Settings {
    std::vector<ListenSettings> listeners;
    std::vector<RouterSettings> routers;
    rtr::Version max_version = rtr::newest_version;
    rtr::Timers timers;
    Seconds notify_interval{60};
    std::size_t max_routers = 16'384;
    std::size_t max_routers_per_address = 0;  // 0: no limit
    OnStop on_stop = OnStop::close;

    // Not options: only tests lower these.
    Seconds first_query_time{60};
    Seconds least_stall_time = std::chrono::minutes(10);
    Seconds encoder_wait_time{60};
    std::size_t delta_memory = std::size_t{256} << 20U;
    // What the kernel may hold for all routers that have taken no byte for `short_stall_time`.
    std::size_t stalled_backlog = std::size_t{128} << 20U;
    Seconds short_stall_time{5};
};

bool is_in(const std::vector<rtr::Prefix>& prefixes, const rtr::Prefix& address);

}  // namespace ccrtrd::net
