#include "ccrtrd/engine/choice.hpp"

namespace ccrtrd::engine {

std::optional<std::size_t> choose(std::span<const std::optional<Standing>> sources, Seconds failover_after) {
    const Standing* best = nullptr;
    for (const auto& source : sources) {
        if (!source) continue;
        if (best == nullptr || source->rank() < best->rank() ||
            (source->rank() == best->rank() && source->as_of > best->as_of)) {
            best = &*source;
        }
    }
    for (std::size_t index = 0; index < sources.size(); ++index) {
        const auto& source = sources[index];
        if (source && source->rank() == best->rank() && best->as_of - source->as_of <= failover_after) return index;
    }
    return std::nullopt;
}

}  // namespace ccrtrd::engine
