#include "ccrtrd/verify/json.hpp"

#include <algorithm>
#include <iterator>

#include <fmt/ranges.h>

namespace ccrtrd::verify {
namespace {

template <class... Args>
void put(std::string& out, fmt::format_string<Args...> text, Args&&... args) {
    fmt::format_to(std::back_inserter(out), text, std::forward<Args>(args)...);
}

template <class Items, class Append>
void append_array(std::string& out, const Items& items, std::size_t limit, Append append) {
    out += '[';
    std::size_t written = 0;
    for (const auto& item : items) {
        if (written == limit) break;
        if (written++ > 0) out += ',';
        append(item);
    }
    out += ']';
}

std::string quoted_or_null(const std::optional<std::string>& text) { return text ? '"' + *text + '"' : "null"; }

}  // namespace

void append_json(std::string& out, PathView path) {
    append_array(out, path, SIZE_MAX, [&](const PathSegment& segment) {
        const bool is_set = segment.type == PathSegment::Type::set || segment.type == PathSegment::Type::confed_set;
        if (is_set) out += '[';
        put(out, "{}", fmt::join(segment.asns, ","));
        if (is_set) out += ']';
    });
}

void append_json(std::string& out, const RouteView& route, const Verdict& verdict) {
    put(out, R"({{"prefix":"{}","origin":{},"path":)", to_string(route.prefix),
        route.origin ? std::to_string(*route.origin) : "null");
    if (route.path) {
        append_json(out, *route.path);
    } else {
        out += "null";
    }
    put(out, R"(,"peer":{},"validity":"{}","aspa":{}}})",
        quoted_or_null(route.peer.transform([](const BgpPeer& peer) { return address_text(peer.address); })),
        name_of(verdict.validity),
        quoted_or_null(verdict.aspa.transform([](PathValidity aspa) { return std::string(name_of(aspa)); })));
}

void append_json(std::string& out, const RouteCounts& counts) {
    put(out, R"({{"routes":{},"valid":{},"invalid":{},"not_found":{},"aspa_invalid":{}}})", counts.routes, counts.valid,
        counts.invalid, counts.not_found, counts.aspa_invalid);
}

void append_json(std::string& out, std::span<const Hop> hops) {
    append_array(out, hops, SIZE_MAX, [&](const Hop& hop) {
        put(out, R"({{"customer":{},"provider":{},"providers":[{}]}})", hop.customer, hop.provider,
            fmt::join(hop.providers, ","));
    });
}

void append_json(std::string& out, const Impact& impact, std::size_t limit) {
    const auto append_route = [&](const JudgedRoute& judged) { append_json(out, judged.route.view(), judged.verdict); };
    out += R"({"invalidated":)";
    append_array(out, impact.invalidated, limit, append_route);
    out += R"(,"recovered":)";
    append_array(out, impact.recovered, limit, append_route);
    out += R"(,"cut_off":)";
    append_array(out, impact.cut_off, limit, [&](const rtr::Prefix& prefix) { put(out, "\"{}\"", to_string(prefix)); });
    put(out, R"(,"counts":{{"invalidated":{},"recovered":{},"cut_off":{},"prefixes":{}}}}})", impact.counts.invalidated,
        impact.counts.recovered, impact.counts.cut_off, impact.counts.prefixes);
}

}  // namespace ccrtrd::verify
