#include "check.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>

#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/fetch.hpp"

namespace ccrtrd::daemon {
namespace {

namespace fs = std::filesystem;
using Warnings = std::vector<std::string>;

// A bare number below `least` was probably meant in `unit`.
struct LikelyUnit {
    const char* option;
    std::uint64_t least;
    const char* taken_as;
    const char* unit;
    const char* unit_name;
};

constexpr std::array likely_units{
    LikelyUnit{"max-age", 3600, "second", "h", "hours"},
    LikelyUnit{"hold-time", 60, "second", "h", "hours"},
    LikelyUnit{"failover-after", 60, "second", "h", "hours"},
    LikelyUnit{"protect-for", 300, "second", "h", "hours"},
    LikelyUnit{"keep-history", 86'400, "second", "d", "days"},
    LikelyUnit{"history-size", 1'000'000, "byte", "G", "gigabytes"},
};

void check_units(const Config& config, Warnings& warnings) {
    for (const LikelyUnit& likely : likely_units) {
        const auto typed = config.as_typed.find(likely.option);
        const std::uint64_t number = typed == config.as_typed.end() ? 0 : parse_number(typed->second).value_or(0);
        if (number == 0 || number >= likely.least) continue;
        warnings.push_back(fmt::format(R"({} is {}, as it has no unit; for {}, write "{}{}")", likely.option,
                                       count_of(static_cast<std::size_t>(number), likely.taken_as), likely.unit_name,
                                       number, likely.unit));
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
    for (const std::string& source : config.sources) {
        if (!remote::is_url(source) && !remote::is_cache_url(source)) check_readable("source", source, true, warnings);
    }
    for (const std::string& file : config.routes.files) check_readable("route file", file, false, warnings);
    if (!config.state_dir.empty()) check_state_folder(config.state_dir, warnings);
    if (!config.protect.empty() && config.state_dir.empty()) {
        warnings.emplace_back("protect has no state-dir, so a restart renews protection that has ended");
    }
    check_named_routers(config.network, warnings);
    check_units(config, warnings);
    return warnings;
}

}  // namespace ccrtrd::daemon
