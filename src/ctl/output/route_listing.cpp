#include "output/route_listing.hpp"

#include <fmt/ranges.h>

#include "ccrtrd/verify/cut_off.hpp"
#include "ccrtrd/verify/impact.hpp"
#include "command.hpp"
#include "output/route_words.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t most_open_lines = 65536;
constexpr std::size_t verdict_width = 10;

rtr::Prefix prefix_in(std::string_view line) {
    line.remove_prefix(verdict_width);
    return need(rtr::parse_prefix(line.substr(0, line.find(' '))));
}

}  // namespace

std::string RouteListing::Line::text() const {
    std::vector<std::string> notes;
    if (routes > 1) notes.push_back(fmt::format("{} routes", routes));
    if (!fault.empty()) notes.push_back(fault);
    if (aspa && (routes == 1 || aspa == verify::PathValidity::invalid))
        notes.push_back(fmt::format("{} {} (ASPA {})", routes == 1 ? "path" : "paths such as", path, name_of(*aspa)));
    if (routes == 1 && !peer.empty()) notes.push_back("from " + peer);
    return fmt::format("{}{}{}\n", start, notes.empty() ? "" : "  ", fmt::join(notes, "; "));
}

RouteListing::Line RouteListing::line_for(const RouteView& route, const verify::Verdict& verdict) const {
    Line line{.aspa = verdict.aspa};
    if (verdict.aspa == verify::PathValidity::invalid) line.rank = invalid_path;
    if (is_rejected(verdict, aspa_enforced_)) line.rank = invalid;
    line.start = fmt::format("{:<{}}{}", outcome_of(verdict, aspa_enforced_), verdict_width, prefix_and_origin(route));
    if (route.path) line.path = to_string(*route.path);
    if (route.peer) line.peer = address_text(route.peer->address);
    if (line.rank != other) line.fault = explain_ ? explain_(route, verdict) : first_fault_text(route, verdict);
    return line;
}

void RouteListing::add(const RouteView& route, const verify::Verdict& verdict) {
    const Key key{route.prefix, route.origin, verdict.aspa == verify::PathValidity::invalid};
    if (open_.empty() || key != last_key_) {
        if (open_.size() >= most_open_lines && route.prefix != std::get<rtr::Prefix>(last_key_)) close_lines();
        const auto [entry, is_new] = places_.try_emplace(key, open_.size());
        if (is_new) open_.push_back(line_for(route, verdict));
        last_key_ = key;
        last_place_ = entry->second;
    }
    ++open_[last_place_].routes;
}

void RouteListing::close_lines() {
    for (const Line& line : open_) closed_.at(line.rank).append(line.text());
    open_.clear();
    places_.clear();
}

bool RouteListing::print(const Style& style) {
    close_lines();
    std::size_t lines = 0;
    for (const Rank rank : {invalid, invalid_path, other}) {
        closed_.at(rank).for_each_line([&](std::string_view line) {
            ++lines;
            if (lines > style.most_lines) return;
            const bool cut_off =
                rank == invalid && style.cut_off != nullptr && style.cut_off->contains(prefix_in(line));
            ctl::print("{}{}{}\n", style.lead, line, cut_off ? "  (cut off)" : "");
        });
    }
    return lines <= style.most_lines;
}

RouteListing::Explain explainer(const rtr::Table& table, const verify::Judge& judge) {
    return [&table, &judge](const RouteView& route, const verify::Verdict& verdict) {
        std::vector<std::string> faults;
        if (verdict.validity == verify::Validity::invalid) faults.push_back(origin_fault(table, route));
        if (verdict.aspa == verify::PathValidity::invalid) {
            const verify::PathVerification path = judge.explain_path(route).value_or(verify::PathVerification());
            faults.push_back(path.hops.empty() ? first_fault_text(route, verdict) : hop_text(path.hops.front()));
        }
        return fmt::to_string(fmt::join(faults, "; "));
    };
}

void UnsortedCutOffFinder::add(const rtr::Prefix& prefix, bool invalid) {
    if (invalid) {
        invalid_.insert(invalid_.end(), prefix);
    } else if (prefix != last_sound_ || sound_.size() == 0) {
        sound_.append(to_string(prefix) + '\n');
        last_sound_ = prefix;
    }
}

std::set<rtr::Prefix> UnsortedCutOffFinder::finish() && {
    if (invalid_.empty()) return {};
    std::vector<rtr::Prefix> outermost(invalid_.begin(), invalid_.end());
    verify::keep_outermost(outermost);
    std::map<rtr::Prefix, bool> is_usable;
    while (!invalid_.empty())
        is_usable.emplace_hint(is_usable.end(), invalid_.extract(invalid_.begin()).value(), false);
    sound_.for_each_line([&](std::string_view line) {
        const rtr::Prefix sound = need(rtr::parse_prefix(line));
        const auto next = std::ranges::lower_bound(outermost, sound);
        if ((next != outermost.end() && sound.covers(*next)) ||
            (next != outermost.begin() && (next - 1)->covers(sound))) {
            is_usable[sound] = true;
        }
    });
    verify::CutOffFinder finder;
    for (const auto& [prefix, usable] : is_usable) finder.add(prefix, usable);
    const std::vector<rtr::Prefix> cut_off = std::move(finder).finish();
    return {cut_off.begin(), cut_off.end()};
}

}  // namespace ccrtrd::ctl
