#pragma once

#include "ccrtrd/engine/event.hpp"

namespace ccrtrd::engine {

// What each stage may know beside its own state.
struct Context {
    const Policy& policy;
    const Now& now;
    Events& events;
};

}  // namespace ccrtrd::engine
