#include "ccrtrd/verify/cut_off.hpp"

#include <algorithm>
#include <utility>

namespace ccrtrd::verify {
namespace {

rtr::Prefix parent_of(const rtr::Prefix& prefix) {
    return prefix.truncated(prefix.length == 0 ? 0 : prefix.length - 1U);
}

}  // namespace

void CutOffFinder::add(const rtr::Prefix& prefix, bool usable) {
    while (!open_.empty() && !open_.back().covers(prefix)) close_innermost();
    if (!reachable_.empty() && reachable_.back().covers(prefix)) return;
    if (!usable) {
        open_.push_back(prefix);
    } else if (covers_others(prefix)) {
        mark_reachable(prefix);
    }
}

void CutOffFinder::close_innermost() {
    if (reachable_.empty() || !reachable_.back().covers(open_.back())) cut_off_.push_back(open_.back());
    open_.pop_back();
}

void CutOffFinder::mark_reachable(rtr::Prefix block) {
    // A block can only be joined with its other half, so it is of no more use once that has been passed.
    while (!reachable_.empty() && !parent_of(reachable_.back()).covers(block)) reachable_.pop_back();
    while (!reachable_.empty() && parent_of(reachable_.back()) == parent_of(block)) {
        block = parent_of(block);
        reachable_.pop_back();
    }
    reachable_.push_back(block);
}

std::vector<rtr::Prefix> CutOffFinder::finish() && {
    while (!open_.empty()) close_innermost();
    std::ranges::sort(cut_off_);
    return std::move(cut_off_);
}

}  // namespace ccrtrd::verify
