#include "ccrtrd/engine/provenance.hpp"

#include <algorithm>

namespace ccrtrd::engine {

Provenance Provenances::of(const rtr::Vrp& vrp) const {
    if (asserted && asserted->has(vrp)) return Provenance::slurm;
    if (allowed && allowed->has(vrp)) return Provenance::exception;
    if (extra && extra->has(vrp)) return Provenance::extra;
    return held_file && !held_file->has(vrp) ? Provenance::held : Provenance::validator;
}

Provenance Provenances::of(const rtr::RouterKey& key) const {
    if (asserted && std::ranges::binary_search(asserted->keys, key)) return Provenance::slurm;
    return held_file && !std::ranges::binary_search(held_file->keys, key) ? Provenance::held : Provenance::validator;
}

// One provider that is local or held makes the whole ASPA so.
Provenance Provenances::of(const rtr::Aspa& aspa) const {
    if (asserted && asserted->find_aspa(aspa.customer) != nullptr) return Provenance::slurm;
    if (!held_file) return Provenance::validator;
    const rtr::Aspa* in_file = held_file->find_aspa(aspa.customer);
    const bool whole = in_file != nullptr && std::ranges::includes(in_file->providers, aspa.providers);
    return whole ? Provenance::validator : Provenance::held;
}

}  // namespace ccrtrd::engine
