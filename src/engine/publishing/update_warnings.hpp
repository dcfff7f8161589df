#pragma once

#include "ccrtrd/engine/event.hpp"

namespace ccrtrd::engine {

// Watches the published tables for what deserves a warning. It changes nothing that is served.
class UpdateWarnings {
public:
    // It must see each snapshot in turn. The first one's history is looked through too.
    void see(const rtr::Snapshot& snapshot, const Now& now, Events& events, bool by_expiry = false);
    // A table that grows back to this size has only regained what it lost.
    void note_largest(std::size_t records) { largest_ = records; }

    // If so many VRPs are for AS0 that they must come from AS0 trust anchors.
    [[nodiscard]] std::optional<As0Share> many_as0() const;
    // The last one, if it came within the hour.
    [[nodiscard]] std::optional<DrasticUpdate> drastic(const Now& now) const;

private:
    void look_back(const rtr::Snapshot& snapshot, const Now& now);

    std::optional<std::pair<rtr::SessionId, rtr::Serial>> seen_;
    std::size_t largest_ = 0;
    As0Share share_;
    std::optional<DrasticUpdate> drastic_;
};

}  // namespace ccrtrd::engine
