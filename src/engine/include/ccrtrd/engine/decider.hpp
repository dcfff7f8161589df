#pragma once

#include "ccrtrd/engine/memory.hpp"
#include "ccrtrd/engine/notes.hpp"
#include "ccrtrd/engine/status.hpp"

namespace ccrtrd::engine {

// Decides what is served. It does no I/O: tell it what happened, then call settle().
class Decider {
public:
    virtual ~Decider() = default;

    // Acts on all that happened, and on the time that has passed.
    virtual void settle(const Now& now) = 0;

    // Null while queries are to get No Data Available.
    [[nodiscard]] virtual rtr::SharedSnapshot served(const Now& now) const = 0;
    // There is nothing to serve, and a first attempt to get it has yet to end.
    [[nodiscard]] virtual bool loading(const Now& now) const = 0;
    [[nodiscard]] virtual Status status(const Now& now) = 0;
    [[nodiscard]] virtual std::optional<Memory> memory() const = 0;
    virtual std::vector<Notes::Line> take_notes() = 0;
};

}  // namespace ccrtrd::engine
