#include "ccrtrd/verify/sweep.hpp"

#include <algorithm>
#include <span>

namespace ccrtrd::verify {
namespace {

// To pass more VRPs than these takes longer than to search.
constexpr std::size_t longest_walk = 128;

rtr::Prefix first_address(rtr::Prefix prefix) {
    prefix.length = static_cast<std::uint8_t>(rtr::address_bits(prefix.family));
    return prefix;
}

}  // namespace

Sweep::Match Sweep::match(const rtr::Prefix& prefix, rtr::Asn origin) {
    if (prefix.family == rtr::Family::ipv4) return match_in(table_->ipv4, prefix, origin);
    return match_in(table_->ipv6, prefix, origin);
}

template <class V>
Sweep::Match Sweep::match_in(const rtr::Bulk<V>& vrps, const rtr::Prefix& prefix, rtr::Asn origin) {
    if (const rtr::Prefix address = first_address(prefix); address != address_) move_to(vrps, address);
    Match best = Match::uncovered;
    for (const Span& span : spans_) {
        if (span.prefix.length > prefix.length) continue;
        const std::span<const V> alike(&vrps[span.begin], span.end - span.begin);
        if (origin != 0 && std::ranges::binary_search(alike, origin, {}, &V::asn)) {
            if (prefix.length <= alike.front().max_length) return Match::matched;
            best = Match::too_long;
        }
        best = std::max(best, alike.back().asn == 0 ? Match::only_as0 : Match::other_as);
    }
    return best;
}

template <class V>
void Sweep::move_to(const rtr::Bulk<V>& vrps, const rtr::Prefix& address) {
    const bool ahead = address_ && address_->family == address.family && *address_ < address;
    const bool near = next_ + longest_walk >= vrps.size() || address < vrps[next_ + longest_walk].prefix();
    address_ = address;
    if (ahead && near) {
        std::erase_if(spans_, [&](const Span& span) { return !span.prefix.covers(address); });
        take_spans(vrps, address, address);
        return;
    }
    // A VRP that holds the address begins at that address with some of its last bits cleared.
    spans_.clear();
    next_ = 0;
    std::optional<rtr::Prefix> searched;
    for (unsigned length = 0; length <= address.length && searched != address; ++length) {
        const rtr::Prefix start = first_address(address.truncated(length));
        if (start == searched) continue;
        searched = start;
        V least = V::of(start, 0, 0);
        least.length = 0;
        next_ = static_cast<std::size_t>(std::ranges::lower_bound(vrps, least) - vrps.begin());
        take_spans(vrps, start, address);
    }
}

// Passes the VRPs that begin no later than `up_to`, and keeps those that hold `address`.
template <class V>
void Sweep::take_spans(const rtr::Bulk<V>& vrps, const rtr::Prefix& up_to, const rtr::Prefix& address) {
    while (next_ < vrps.size() && vrps[next_].prefix() <= up_to) {
        const std::size_t begin = next_++;
        V last = vrps[begin];
        last.asn = 0xffff'ffff;
        if (next_ < vrps.size() && vrps[next_] <= last) {
            next_ = static_cast<std::size_t>(std::ranges::upper_bound(vrps, last) - vrps.begin());
        }
        if (last.prefix().covers(address)) spans_.push_back({last.prefix(), begin, next_});
    }
}

}  // namespace ccrtrd::verify
