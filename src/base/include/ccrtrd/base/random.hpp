#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <random>

namespace ccrtrd {

// Passed in, so that tests can seed it.
using Random = std::function<std::uint32_t()>;

inline Random system_random() {
    return [device = std::make_shared<std::random_device>()] { return (*device)(); };
}

}  // namespace ccrtrd
