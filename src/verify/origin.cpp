#include "ccrtrd/verify/origin.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace ccrtrd::verify {

Covering::Covering(const rtr::Table& table, const rtr::Prefix& route) : table_(&table), family_(route.family) {
    if (family_ == rtr::Family::ipv4) {
        find_spans(table.ipv4, route);
    } else {
        find_spans(table.ipv6, route);
    }
    std::ranges::sort(spans_, {}, [](const Span& span) { return std::tie(span.length, span.begin); });
}

// The table ascends by address, then max length, then length. So each step here passes a whole span of VRPs.
template <class V>
void Covering::find_spans(const rtr::Bulk<V>& vrps, const rtr::Prefix& route) {
    constexpr rtr::Asn last_asn = 0xffff'ffff;
    const auto same_address = [](const rtr::Prefix& a, const rtr::Prefix& b) {
        return a.high == b.high && a.low == b.low;
    };
    for (unsigned length = 0; length <= route.length; ++length) {
        const rtr::Prefix outer = route.truncated(length);
        if (length > 0 && same_address(outer, route.truncated(length - 1))) continue;
        auto begin = std::ranges::lower_bound(vrps, V::of(outer, 0, 0));
        while (begin != vrps.end() && same_address(begin->prefix(), outer)) {
            const bool covers = begin->prefix().covers(route);
            V last = *begin;
            last.asn = last_asn;
            // If this length is too long, so are the rest with this max length.
            if (!covers) last.length = 0xff;
            const auto end = std::upper_bound(begin, vrps.end(), last);
            if (covers) {
                spans_.push_back({begin->length, static_cast<std::size_t>(begin - vrps.begin()),
                                  static_cast<std::size_t>(end - vrps.begin())});
                size_ += static_cast<std::size_t>(end - begin);
            }
            begin = end;
        }
    }
}

std::optional<rtr::Vrp> Covering::next() {
    if (next_span_ == spans_.size()) return std::nullopt;
    Span& span = spans_[next_span_];
    const std::size_t index = span.begin++;
    if (span.begin == span.end) ++next_span_;
    const auto general = [](const auto& vrp) { return rtr::Vrp{vrp.prefix(), vrp.max_length, vrp.asn}; };
    return family_ == rtr::Family::ipv4 ? general(table_->ipv4[index]) : general(table_->ipv6[index]);
}

Validity validity_of(Covering covering, const rtr::Prefix& route, rtr::Asn origin) {
    while (const std::optional<rtr::Vrp> vrp = covering.next()) {
        if (matches(*vrp, route, origin)) return Validity::valid;
    }
    return covering.size() == 0 ? Validity::not_found : Validity::invalid;
}

Validation validate(const rtr::Table& table, const rtr::Prefix& route, rtr::Asn origin) {
    Covering covering(table, route);
    Validation result{validity_of(covering, route, origin)};
    while (const std::optional<rtr::Vrp> vrp = covering.next()) result.covering.push_back(*vrp);
    return result;
}

}  // namespace ccrtrd::verify
