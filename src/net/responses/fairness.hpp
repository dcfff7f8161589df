#pragma once

#include <algorithm>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "rtr/prefix.hpp"

// Who gives way when routers compete. Nothing here does I/O or reads a clock.
namespace ccrtrd::net {

// Work that was done for someone, as a span of time. Time pays it off.
class Debt {
public:
    using Amount = Instant::duration;

    [[nodiscard]] Amount at(Instant now) const { return std::max(paid_at_, now) - now; }
    void add(Amount cost, Instant now) { paid_at_ = now + std::min<Amount>(at(now) + cost, most); }

private:
    // So a flood is forgotten a minute after its end.
    static constexpr Seconds most{60};

    Instant paid_at_;
};

// A router's part in keeping some memory in use. Routers that share the memory name the same `thing`.
struct Claim {
    const void* thing = nullptr;
    std::size_t bytes = 0;  // of the whole thing
    rtr::Prefix address;
    Instant::duration stalled_for{};
};

// Returns the indices of the claims that must end to free `excess` bytes. First go those that have stalled longest,
// weighed by all that their address holds. A thing is kept for as long as its best claim deserves.
std::vector<std::size_t> who_gives_way(const std::vector<Claim>& claims, std::size_t excess);

}  // namespace ccrtrd::net
