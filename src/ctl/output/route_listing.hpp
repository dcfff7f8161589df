#pragma once

#include <array>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "ccrtrd/verify/judge.hpp"
#include "output/spool.hpp"

namespace ccrtrd::ctl {

// A line for the routes of each prefix and origin: first the invalid ones, then those with an invalid path, then the
// rest, each in the order given. Memory stays small however many they are. So a file of over 65,536 lines that is not
// sorted by prefix may give a prefix several lines.
class RouteListing {
public:
    // Says why a route or its path is invalid. Without it, a path's first fault is told.
    using Explain = std::function<std::string(const RouteView&, const verify::Verdict&)>;

    struct Style {
        std::string lead;  // of each line
        std::size_t most_lines = SIZE_MAX;
        const std::set<rtr::Prefix>* cut_off = nullptr;  // these are marked
    };

    explicit RouteListing(bool aspa_enforced, Explain explain = {})
        : aspa_enforced_(aspa_enforced), explain_(std::move(explain)) {}

    void add(const RouteView& route, const verify::Verdict& verdict);
    // Returns whether all lines were printed.
    bool print(const Style& style);

private:
    enum Rank : std::size_t { invalid, invalid_path, other, ranks };

    struct Line {
        Rank rank = other;
        std::size_t routes = 0;
        std::string start;
        std::string path;  // of the first route
        std::string peer;
        std::optional<verify::PathValidity> aspa;
        std::string fault;

        [[nodiscard]] std::string text() const;
    };
    // The last is whether the path is invalid.
    using Key = std::tuple<rtr::Prefix, std::optional<rtr::Asn>, bool>;

    [[nodiscard]] Line line_for(const RouteView& route, const verify::Verdict& verdict) const;
    void close_lines();

    bool aspa_enforced_;
    Explain explain_;
    std::vector<Line> open_;
    std::map<Key, std::size_t> places_;  // in open_
    Key last_key_;
    std::size_t last_place_ = 0;
    std::array<Spool, ranks> closed_;
};

// Explains by the records of a table. It and its judge must outlive the result.
RouteListing::Explain explainer(const rtr::Table& table, const verify::Judge& judge);

// Finds the prefixes that are cut off among routes that come in any order. Only the prefixes of invalid routes, and at
// the end those around and inside them, are kept in memory.
class UnsortedCutOffFinder {
public:
    void add(const rtr::Prefix& prefix, bool invalid);
    [[nodiscard]] std::set<rtr::Prefix> finish() &&;

private:
    std::set<rtr::Prefix> invalid_;
    Spool sound_;
    rtr::Prefix last_sound_;
};

}  // namespace ccrtrd::ctl
