#pragma once

#include <string>
#include <vector>

#include "ccrtrd/engine/policy.hpp"
#include "ccrtrd/formats/dataset.hpp"
#include "rtr/delta.hpp"

// Tells a validator's accident from a change in the RPKI.
namespace ccrtrd::engine {

// What the trusted files had. Both lists ascend.
struct Trust {
    std::vector<rtr::KeyId> anchors;
    std::vector<rtr::KeyId> anchors_with_manifest;

    // An aspect that `data` lacks is remembered from before.
    void learn(const Dataset& data);
    bool operator==(const Trust&) const = default;
};

// Why `data` is suspect, or "". `change` leads to it from `served`, the table before SLURM.
std::string suspicion(const Dataset& data, const Trust& trust, const rtr::Table& served, const rtr::Delta& change,
                      const Policy& policy);

// `suspect` with its withdrawals undone. A record that stays keeps its time of expiry.
Dataset unite(const Dataset& served, const Dataset& suspect);

// A warning if so many VRPs are for AS0 that they must come from AS0 trust anchors, or "".
std::string as0_warning(const rtr::Table& table);

}  // namespace ccrtrd::engine
