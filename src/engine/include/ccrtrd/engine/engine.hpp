#pragma once

#include <span>

#include "ccrtrd/base/random.hpp"
#include "ccrtrd/engine/event.hpp"
#include "ccrtrd/engine/stored_state.hpp"

namespace ccrtrd::engine {

// Queries wait no longer than this for a first table: FRR hangs up after 45 seconds.
inline constexpr Seconds longest_first_load{40};

// At a start, a stored table is served after this at the latest, and at once if no source is a local one.
inline constexpr Seconds local_file_moment{1};

// A file system that has not answered one call for so long is taken to hang.
inline constexpr Seconds longest_read{10};

struct Outcome {
    SharedStatus status;  // Routers get its snapshot while it is `serving`.
    Events events;
    std::optional<StoredState> state_to_store;  // if it is worth storing anew
    std::vector<Reply> replies;
};

// Decides what is served. It does no I/O and reads no clock, so nothing outside can hold it up.
class Engine {
public:
    Engine(const Settings& settings, Random random, const std::optional<StoredState>& stored, const Now& now);
    ~Engine();

    // Acts on each input in turn, and on the time that has passed. Call it about once a second at least. An input
    // that there is no memory for is refused, and changes nothing.
    Outcome step(std::span<const Input> inputs, const Now& now);

    // For a stop: the state, if it has changes that were too small to be worth storing so far.
    [[nodiscard]] std::optional<StoredState> unstored_state(const Now& now) const;

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace ccrtrd::engine
