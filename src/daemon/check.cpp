#include "check.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>

#include <fnmatch.h>
#include <sys/un.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/url.hpp"

namespace ccrtrd::daemon {
namespace {

namespace fs = std::filesystem;
using Warnings = std::vector<std::string>;

// A bare number below `least` probably lacks its unit. Up to `most_of_unit`, that is probably `unit`.
struct LikelyUnit {
    const char* option;
    std::uint64_t least;
    std::uint64_t most_of_unit;
    const char* unit;
    const char* unit_name;
};

constexpr std::array likely_units{
    LikelyUnit{"max-age", 3600, 168, "h", "hours"},
    LikelyUnit{"hold-time", 60, 48, "h", "hours"},
    LikelyUnit{"failover-after", 60, 48, "h", "hours"},
    LikelyUnit{"protect-for", 300, 72, "h", "hours"},
};

void check_units(const Config& config, Warnings& warnings) {
    for (const LikelyUnit& likely : likely_units) {
        const auto typed = config.as_typed.find(likely.option);
        const std::uint64_t number = typed == config.as_typed.end() ? 0 : parse_number(typed->second).value_or(0);
        if (number == 0 || number >= likely.least) continue;
        const std::string advice = number <= likely.most_of_unit
                                       ? fmt::format(R"(for {}, write "{}{}")", likely.unit_name, number, likely.unit)
                                       : "add the unit that you mean";
        warnings.push_back(fmt::format("{} is {}, as it has no unit; {}", likely.option,
                                       count_of(static_cast<std::size_t>(number), "second"), advice));
    }
}

// "/a/b/" has the parent "/a" too.
fs::path without_last_slash(const fs::path& path) { return path.has_filename() ? path : path.parent_path(); }

fs::path folder_of(const fs::path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

// The neighbour that a missing path is probably a slip for.
std::string spelling_hint(const fs::path& missing) {
    constexpr std::size_t most_names = 1000;
    std::vector<std::string> names;
    std::error_code error;
    for (fs::directory_iterator entry(folder_of(missing), error), end; !error && entry != end; entry.increment(error)) {
        if (entry->path().filename() != missing.filename()) names.push_back(entry->path().filename().string());
        if (names.size() == most_names) break;
    }
    const std::vector<std::string_view> views(names.begin(), names.end());
    const std::optional<std::string_view> meant = near_miss(missing.filename().string(), views);
    return meant ? fmt::format("; did you mean {}?", (missing.parent_path() / *meant).string()) : "";
}

void check_readable(std::string_view what, const std::string& path, bool may_be_folder, Warnings& warnings) {
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    const bool folder = may_be_folder && fs::is_directory(status);
    std::string cause;
    if (::access(path.c_str(), folder ? R_OK | X_OK : R_OK) != 0) {
        const int number = errno;
        cause = error_text(number) + (number == ENOENT ? spelling_hint(without_last_slash(path)) : "");
    } else if (!folder && !fs::is_regular_file(status)) {
        cause = "it is not a regular file";
    }
    if (!cause.empty()) warnings.push_back(fmt::format("{} {} cannot be read: {}", what, path, cause));
}

bool has_ccr_name(const fs::path& path) {
    return ::fnmatch("*.ccr", path.c_str(), FNM_CASEFOLD) == 0 ||
           ::fnmatch("*.ccr.gz", path.c_str(), FNM_CASEFOLD) == 0;
}

// A folder with no CCR file is fine, since the validator may not have run yet.
void check_files_in(const std::string& folder, Warnings& warnings) {
    std::string unreadable;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
        if (!has_ccr_name(entry->path())) continue;
        if (::access(entry->path().c_str(), R_OK) == 0) return;
        const std::string cause = error_text(errno);
        unreadable = fmt::format("{}: {}", printable(entry->path().filename().string()), cause);
    }
    if (unreadable.empty()) return;
    warnings.push_back(fmt::format("source {} has no CCR file that can be read: {}", folder, unreadable));
}

void check_source(const std::string& source, Warnings& warnings) {
    if (remote::is_url(source) || remote::is_cache_url(source)) return;
    const std::size_t before = warnings.size();
    check_readable("source", source, true, warnings);
    if (warnings.size() == before) check_files_in(source, warnings);
}

// The daemon makes the folder if it is missing, but not those above it.
void check_state_folder(const std::string& path, Warnings& warnings) {
    std::error_code error;
    const bool exists = fs::exists(path, error);
    const fs::path written = exists ? fs::path(path) : folder_of(without_last_slash(path));
    // With the slash, a file fails as "Not a directory".
    if (::access((written / "").c_str(), W_OK | X_OK) == 0) return;
    const std::string cause = error_text(errno);
    warnings.push_back(fmt::format("state-dir {} cannot be {}: {}; nothing will be kept over a restart", path,
                                   exists ? "written" : "made", cause));
}

// systemd makes the unit's folder, and the daemon its state folder, before the control socket.
bool is_made_at_start(const fs::path& folder, const Config& config) {
    const auto normal = [](const fs::path& path) {
        std::error_code error;
        return (fs::absolute(path, error) / "").lexically_normal();
    };
    return normal(folder) == "/run/ccrtrd/" ||
           (!config.state_dir.empty() && normal(folder) == normal(config.state_dir));
}

void check_control(const Config& config, Warnings& warnings) {
    const std::string& path = config.admin.control;
    const fs::path folder = folder_of(path);
    std::error_code error;
    const fs::file_status found = fs::symlink_status(path, error);
    std::string cause;
    if (path.size() >= sizeof(sockaddr_un::sun_path)) {
        cause = "the path is too long for a socket";
    } else if (fs::exists(found) && !fs::is_socket(found)) {
        cause = "it is there already, and is not a socket";
    } else if (::access((folder / "").c_str(), W_OK | X_OK) != 0) {
        const int number = errno;
        if (number != ENOENT || !is_made_at_start(folder, config)) cause = error_text(number);
    }
    if (!cause.empty())
        warnings.push_back(fmt::format("control {} cannot be made: {}; a start will fail", path, cause));
}

bool is_loopback(const rtr::Prefix& prefix) {
    constexpr rtr::Prefix ipv4{rtr::Family::ipv4, std::uint64_t{127} << 56U, 0, 8};
    constexpr rtr::Prefix ipv6{rtr::Family::ipv6, 0, 1, 128};
    return ipv4.covers(prefix) || prefix == ipv6;
}

bool lets_in(const net::ListenSettings& listener, const rtr::Prefix& routers) {
    if (listener.allow) {
        return std::ranges::any_of(*listener.allow, [&](const rtr::Prefix& allowed) {
            return allowed.covers(routers) || routers.covers(allowed);
        });
    }
    // An open listener on loopback is for tools, and of no use to a router elsewhere.
    return !listener.proxy_from.empty() || !is_loopback(listener.address.address) || is_loopback(routers);
}

void check_named_routers(const net::Settings& network, Warnings& warnings) {
    constexpr std::size_t most_named = 10;
    if (std::ranges::none_of(network.listeners, [](const auto& one) { return one.allow.has_value(); })) return;
    std::size_t shut_out = 0;
    for (const net::RouterSettings& router : network.routers) {
        const auto lets_it_in = [&](const net::ListenSettings& listener) { return lets_in(listener, router.prefix); };
        if (!router.name || std::ranges::any_of(network.listeners, lets_it_in)) continue;
        ++shut_out;
        if (shut_out > most_named) continue;
        warnings.push_back(fmt::format("router {} ({}) is in no listener's allow list, so it will be refused",
                                       *router.name, to_string(router.prefix)));
    }
    if (shut_out <= most_named) return;
    warnings.push_back(fmt::format("{} will be refused likewise", count_of(shut_out - most_named, "more router")));
}

}  // namespace

std::vector<std::string> warnings_about(const Config& config) {
    Warnings warnings;
    for (const std::string& source : config.sources) check_source(source, warnings);
    for (const engine::ExtraSettings& set : config.extras) check_source(set.source, warnings);
    for (const std::string& file : config.routes.files) check_readable("route file", file, true, warnings);
    if (!config.state_dir.empty()) check_state_folder(config.state_dir, warnings);
    if (!config.admin.control.empty()) check_control(config, warnings);
    if (!config.protect.empty() && config.state_dir.empty()) {
        warnings.emplace_back("protect has no state-dir, so a restart renews protection that has ended");
    }
    check_named_routers(config.network, warnings);
    check_units(config, warnings);
    return warnings;
}

}  // namespace ccrtrd::daemon
