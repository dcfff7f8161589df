#include "ccrtrd/engine/origins.hpp"

#include <algorithm>

namespace ccrtrd::engine {

Origin Origins::of(const rtr::Vrp& vrp) const {
    if (asserted && asserted->has(vrp)) return Origin::slurm;
    if (allowed && allowed->has(vrp)) return Origin::exception;
    return held_file && !held_file->has(vrp) ? Origin::held : Origin::validator;
}

Origin Origins::of(const rtr::RouterKey& key) const {
    if (asserted && std::ranges::binary_search(asserted->keys, key)) return Origin::slurm;
    return held_file && !std::ranges::binary_search(held_file->keys, key) ? Origin::held : Origin::validator;
}

// One provider that is local or held makes the whole ASPA so.
Origin Origins::of(const rtr::Aspa& aspa) const {
    if (asserted && asserted->find_aspa(aspa.customer) != nullptr) return Origin::slurm;
    if (!held_file) return Origin::validator;
    const rtr::Aspa* in_file = held_file->find_aspa(aspa.customer);
    const bool whole = in_file != nullptr && std::ranges::includes(in_file->providers, aspa.providers);
    return whole ? Origin::validator : Origin::held;
}

}  // namespace ccrtrd::engine
