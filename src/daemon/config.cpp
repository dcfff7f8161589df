#include "config.hpp"

#include <set>

#include "ccrtrd/remote/url.hpp"
#include "options.hpp"
#include "own_address.hpp"

namespace ccrtrd::daemon {
namespace {

Result<> apply_flags(const Arguments& arguments, Config& config) {
    for (const auto& [name, values] : arguments.options) {
        const Option& option = *find_option(name);
        if (option.clear != nullptr) option.clear(config);
        for (const std::string& value : values) {
            const Result<> set = option.apply(config, value);
            if (!set) return fail("{}: {}", name == "sources" ? "SOURCE" : "--" + name, set.error());
        }
    }
    return {};
}

Result<> check_follower(const Config& config) {
    if (!config.sources.empty()) {
        return fail(
            "--follow cannot be used with a source: a follower serves its leader's table, under the leader's "
            "serials. Give the sources to the leader");
    }
    const std::array of_leader{std::tuple("--slurm", "the SLURM files", !config.slurm.empty()),
                               std::tuple("--protect", "the routes to protect", !config.protect.empty()),
                               std::tuple("[[extra]]", "the extra sets", !config.extras.empty())};
    for (const auto& [option, what, is_given] : of_leader) {
        if (!is_given) continue;
        return fail(
            "--follow cannot be used with {}: one serial would then name different tables in one fleet. Give {} to the "
            "leader",
            option, what);
    }
    std::set<std::string> seen;
    for (const remote::RemoteCache& leader : config.follow) {
        const std::string name = to_string(leader.address);
        if (leader.address.port == 0) return fail("--follow {}: the port cannot be 0", name);
        if (!seen.insert(name).second) return fail("--follow {} is given twice", name);
        if (const Result<> usable = leader.tls ? check(*leader.tls) : Result<>(); !usable) return usable;
    }
    return {};
}

// [::] takes IPv4 too.
bool takes_port_of(const Endpoint& one, const Endpoint& other) {
    const bool wildcard = one.address.high == 0 && one.address.low == 0;
    const bool takes_family = one.address.family == rtr::Family::ipv6 || other.address.family == rtr::Family::ipv4;
    return one.port != 0 && one.port == other.port && (one == other || (wildcard && takes_family));
}

Result<> check_ports(const Config& config) {
    std::vector<std::pair<const char*, Endpoint>> bound;
    bound.reserve(config.network.listeners.size() + 1 + config.routes.stations.size());
    for (const net::ListenSettings& listener : config.network.listeners) bound.emplace_back("listen", listener.address);
    // Among themselves, RTR listeners can share a port between IPv4 and IPv6.
    const std::size_t for_routers = bound.size();
    if (config.admin.http) bound.emplace_back("http", *config.admin.http);
    for (const routes::StationSettings& station : config.routes.stations) bound.emplace_back("bmp", station.address);
    for (std::size_t i = for_routers; i < bound.size(); ++i) {
        const auto& [option, address] = bound[i];
        for (const auto& [earlier, taken] : std::span(bound).first(i)) {
            if (!takes_port_of(address, taken) && !takes_port_of(taken, address)) continue;
            return fail("--{} {} needs a port of its own, but --{} {} has that one", option, to_string(address),
                        earlier, to_string(taken));
        }
    }
    return {};
}

Result<> check_whole(const Config& config) {
    const rtr::Timers& timers = config.network.timers;
    if (const auto fault = rtr::check(timers)) {
        return fail("--refresh {}, --retry {} and --expire {} do not fit: {}", timers.refresh, timers.retry,
                    timers.expire, *fault);
    }
    std::set<Endpoint> addresses;
    for (const net::ListenSettings& listener : config.network.listeners) {
        if (listener.address.port != 0 && !addresses.insert(listener.address).second) {
            return fail("--listen {} is given twice", to_string(listener.address));
        }
    }
    std::set<std::string> seen;
    for (const std::string& source : config.sources) {
        if (seen.insert(source).second) continue;
        return fail("source {} is given twice", remote::is_url(source) ? remote::without_credentials(source) : source);
    }
    seen.clear();
    for (const std::string& file : config.routes.files) {
        if (!seen.insert(file).second) return fail("--routes {} is given twice", file);
    }
    if (const std::string& ca = config.urls.tls.ca; !ca.empty()) {
        if (const Result<Fd> file = open_regular(ca); !file) return fail("--tls-ca {}: {}", ca, file.error());
    }
    if (const remote::ClientTls& tls = config.urls.tls; !tls.certificate.empty() || !tls.key.empty()) {
        if (tls.certificate.empty() || tls.key.empty())
            return fail("want both --tls-certificate and --tls-key, or neither");
        if (const Result<> usable = check(tls); !usable) return usable;
    }
    return config.follow.empty() ? Result<>() : check_follower(config);
}

}  // namespace

Result<Config> configure(const Arguments& arguments) {
    Config config;
    Result<> good = arguments.config_file.empty()
                        ? Result<>()
                        : read_config_file(arguments.config_file, config, arguments.config_dir);
    if (good) good = apply_flags(arguments, config);
    if (good) good = check_whole(config);
    if (!good) return std::unexpected(good.error());

    if (config.sources.empty() && config.follow.empty()) config.sources = {default_source};
    if (config.network.listeners.empty()) {
        for (const char* loopback : {"127.0.0.1:8323", "[::1]:8323"}) {
            config.network.listeners.push_back({.address = parse_endpoint(loopback).value(), .is_default = true});
        }
    }
    if (good = check_ports(config); !good) return std::unexpected(good.error());
    if (good = check_reads_not_itself(config); !good) return std::unexpected(good.error());
    return config;
}

Result<> check_reloadable(const Config& running, const Config& wanted) {
    const std::array fixed{std::pair("http", running.admin.http != wanted.admin.http),
                           std::pair("http-host", running.admin.http_hosts != wanted.admin.http_hosts),
                           std::pair("control", running.admin.control != wanted.admin.control),
                           std::pair("state-dir", running.state_dir != wanted.state_dir),
                           std::pair("follow", running.follow != wanted.follow),
                           std::pair("keep-history or history-size to or from 0",
                                     running.history.keeps_any() != wanted.history.keeps_any())};
    for (const auto& [name, differs] : fixed) {
        if (differs) return fail("a change of {} needs a restart", name);
    }
    return {};
}

}  // namespace ccrtrd::daemon
