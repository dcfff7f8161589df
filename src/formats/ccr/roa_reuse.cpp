#include "ccr/roa_reuse.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <random>
#include <utility>

#include <xxhash.h>

#include "rtr/delta.hpp"

namespace ccrtrd::ccr {
namespace {

// A set that is asked a million times, and mostly says no after one look.
class AsnSet {
public:
    explicit AsnSet(const std::vector<rtr::Asn>& asns) : slots_(std::bit_ceil(16 * asns.size() + 1), unused) {
        for (const rtr::Asn asn : asns) slots_[place_of(asn)] = asn;
    }

    [[nodiscard]] bool contains(rtr::Asn asn) const { return slots_[place_of(asn)] != unused; }

private:
    static constexpr std::uint64_t unused = ~std::uint64_t{0};

    [[nodiscard]] std::size_t place_of(rtr::Asn asn) const {
        const std::size_t mask = slots_.size() - 1;
        std::size_t place = static_cast<std::size_t>(asn * multiplier_ >> 32U) & mask;
        while (slots_[place] != unused && slots_[place] != asn) place = (place + 1) & mask;
        return place;
    }

    // Random, so that no choice of ASes can make the runs long.
    std::uint64_t multiplier_ = fingerprint_of({}) | 1U;
    std::vector<std::uint64_t> slots_;
};

// Finds how the VRPs that the changed ASes had differ from those that were decoded.
template <class List>
void compare(const List& earlier, const AsnSet& is_changed, const List& decoded, List& announced, List& withdrawn) {
    auto next = decoded.begin();
    for (const auto& vrp : earlier) {
        if (!is_changed.contains(vrp.asn)) continue;
        for (; next != decoded.end() && *next < vrp; ++next) announced.push_back(*next);
        if (next != decoded.end() && *next == vrp) {
            ++next;
        } else {
            withdrawn.push_back(vrp);
        }
    }
    announced.insert(announced.end(), next, decoded.end());
}

}  // namespace

std::uint64_t fingerprint_of(rtr::ByteView set) {
    // With a key that no CA knows, none can make two sets look alike.
    static const auto key = [] {
        std::array<std::uint32_t, 48> words{};
        std::random_device device;
        std::ranges::generate(words, std::ref(device));
        return words;
    }();
    return XXH3_64bits_withSecret(set.data(), set.size(), key.data(), sizeof key);
}

RoaReuse::RoaReuse(Precedent precedent) {
    if (!precedent.sets || !precedent.table) return;
    precedent_ = std::move(precedent);
    kept_.resize(precedent_.sets->size());
}

// Both files ascend, as a rule. Where the new one does not, its sets are simply decoded.
const RoaSet* RoaReuse::find(rtr::Asn asn, std::uint64_t fingerprint) {
    while (next_ < kept_.size() && (*precedent_.sets)[next_].asn < asn) ++next_;
    if (next_ == kept_.size()) return nullptr;
    const RoaSet& set = (*precedent_.sets)[next_];
    return set.asn == asn && set.fingerprint == fingerprint && set.records > 0 ? &set : nullptr;
}

void RoaReuse::keep(const RoaSet& set) {
    kept_[static_cast<std::size_t>(&set - precedent_.sets->data())] = true;
    keeps_any_ = true;
}

void RoaReuse::complete(rtr::Table& decoded) const {
    if (!keeps_any_) return;
    std::vector<rtr::Asn> changed;
    for (std::size_t index = 0; index < kept_.size(); ++index) {
        if (!kept_[index]) changed.push_back((*precedent_.sets)[index].asn);
    }
    const AsnSet is_changed(changed);
    const rtr::Table& earlier = *precedent_.table;
    rtr::Delta delta;
    compare(earlier.ipv4, is_changed, decoded.ipv4, delta.announced.ipv4, delta.withdrawn.ipv4);
    compare(earlier.ipv6, is_changed, decoded.ipv6, delta.announced.ipv6, delta.withdrawn.ipv6);
    rtr::Table patched = patch(earlier, delta);
    decoded.ipv4 = std::move(patched.ipv4);
    decoded.ipv6 = std::move(patched.ipv6);
}

}  // namespace ccrtrd::ccr
