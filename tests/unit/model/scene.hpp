#pragma once

#include <map>

#include "model/validator.hpp"

namespace model {

// How often the walk has reached what the laws are about.
using Reached = std::map<std::string, int>;

// What the laws may know of the world around one engine.
struct Scene {
    const samples::Rig& rig;
    const std::vector<Validator*>& listed;
    Seconds skew;  // how far the daemon's clock is from the true one
    Instant started;
    Instant listed_at;  // of the last start or reload

    [[nodiscard]] Time true_time() const { return rig.clock.now.wall - skew; }
    [[nodiscard]] Instant now() const { return rig.clock.now.steady; }
    [[nodiscard]] const engine::Policy& policy() const { return rig.settings.policy; }
};

// Fails the test, and names the law.
void require(bool holds, const char* law);

}  // namespace model
