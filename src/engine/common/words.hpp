#pragma once

#include "ccrtrd/engine/event.hpp"

// The phrases that the log and the status share.
namespace ccrtrd::engine {

// Precondition: the run is stale.
std::string why_stale(const Run& run, bool follower, const Policy& policy, const Now& now);

// "until a file of TIME or later confirms the loss", or that only the operator can end the hold.
std::string end_of_hold(std::optional<Time> until);

// "a; b; c; and 7 more"
template <class Item, class Describe>
std::string first_few(const std::vector<Item>& items, Describe describe_one) {
    constexpr std::size_t few = 3;
    std::string text;
    for (std::size_t index = 0; index < items.size() && index < few; ++index) {
        text += (index == 0 ? "" : "; ") + describe_one(items[index]);
    }
    if (items.size() > few) text += "; and " + std::to_string(items.size() - few) + " more";
    return text;
}

// "192.0.2.0/24-24 AS64496"
std::string describe(const rtr::Vrp& vrp);
std::string describe(const LeftOut& left_out);
std::string describe(const As0Share& share);
std::string describe(const DrasticUpdate& update);

}  // namespace ccrtrd::engine
