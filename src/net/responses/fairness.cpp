#include "responses/fairness.hpp"

#include <functional>
#include <limits>
#include <map>

namespace ccrtrd::net {
namespace {

// Among routers that all move, the address that holds most still goes first.
constexpr std::chrono::milliseconds least_stall{10};

struct Holding {
    std::size_t bytes = 0;
    std::vector<std::size_t> claims;
    double blame = std::numeric_limits<double>::infinity();
};

// In the order of their first claims.
std::vector<Holding> holdings_of(const std::vector<Claim>& claims) {
    std::vector<Holding> holdings;
    std::map<const void*, std::size_t> places;
    for (std::size_t index = 0; index < claims.size(); ++index) {
        const auto [place, is_new] = places.emplace(claims[index].thing, holdings.size());
        if (is_new) holdings.push_back({.bytes = claims[index].bytes});
        holdings[place->second].claims.push_back(index);
    }
    return holdings;
}

}  // namespace

std::vector<std::size_t> who_gives_way(const std::vector<Claim>& claims, std::size_t excess) {
    std::vector<Holding> holdings = holdings_of(claims);
    std::map<rtr::Prefix, double> held;
    for (const Holding& holding : holdings) {
        const double share = static_cast<double>(holding.bytes) / static_cast<double>(holding.claims.size());
        for (const std::size_t index : holding.claims) held[claims[index].address] += share;
    }
    for (Holding& holding : holdings) {
        for (const std::size_t index : holding.claims) {
            const std::chrono::duration<double> stall = claims[index].stalled_for + least_stall;
            holding.blame = std::min(holding.blame, held[claims[index].address] * stall.count());
        }
    }
    std::ranges::stable_sort(holdings, std::greater(), &Holding::blame);

    std::vector<std::size_t> losers;
    for (const Holding& holding : holdings) {
        if (excess == 0) break;
        losers.insert(losers.end(), holding.claims.begin(), holding.claims.end());
        excess -= std::min(excess, holding.bytes);
    }
    return losers;
}

}  // namespace ccrtrd::net
