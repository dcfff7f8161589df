#include "ccrtrd/engine/guard.hpp"

#include <algorithm>
#include <bitset>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/expiry.hpp"

namespace ccrtrd::engine {
namespace {

using KeyIds = std::vector<rtr::KeyId>;

// However small the table, so few withdrawals are the RPKI's daily business.
constexpr std::size_t withdrawals_always_passed = 1000;

// Those of the few, ascending `wanted` that are among the many, unordered `present`.
KeyIds found_in(const KeyIds& wanted, const KeyIds& present) {
    std::bitset<256> first_bytes;
    for (const rtr::KeyId& id : wanted) first_bytes[id.front()] = true;
    KeyIds found;
    for (const rtr::KeyId& id : present) {
        if (first_bytes[id.front()] && std::ranges::binary_search(wanted, id)) found.push_back(id);
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

KeyIds without(const KeyIds& all, const KeyIds& some) {
    KeyIds rest;
    std::ranges::set_difference(all, some, std::back_inserter(rest));
    return rest;
}

std::string names_of(const KeyIds& ids) {
    constexpr std::size_t most = 5;
    std::string names;
    for (std::size_t i = 0; i < std::min(ids.size(), most); ++i) names += (i == 0 ? "" : ", ") + to_hex(ids[i]);
    return ids.size() > most ? fmt::format("{} and {} more", names, ids.size() - most) : names;
}

double percent(std::size_t part, std::size_t whole) {
    return whole == 0 ? 0 : 100.0 * static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace

void Trust::learn(const Dataset& data) {
    if (data.trust_anchors) anchors = *data.trust_anchors;
    anchors_with_manifest = found_in(anchors, data.manifest_akis ? *data.manifest_akis : anchors_with_manifest);
}

std::string suspicion(const Dataset& data, const Trust& trust, const rtr::Table& served, const rtr::Delta& change,
                      const Policy& policy) {
    if (!policy.guards()) return "";
    const std::size_t going = change.withdrawn.counts().vrps();
    const double share = percent(going, served.counts().vrps());
    const auto extent = [&] {
        return fmt::format("would withdraw {} of {} ({:.1f}%)", going, count_of(served.counts().vrps(), "VRP"), share);
    };

    if (data.trust_anchors) {
        const KeyIds lost = without(trust.anchors, *data.trust_anchors);
        if (!lost.empty()) return fmt::format("it has lost trust anchor {}, and {}", names_of(lost), extent());
    }
    if (data.manifest_akis) {
        const KeyIds& had = trust.anchors_with_manifest;
        const KeyIds lost = without(had, found_in(had, *data.manifest_akis));
        if (!lost.empty()) {
            return fmt::format("it has lost the manifest of trust anchor {}, and {}", names_of(lost), extent());
        }
    }
    if (going > withdrawals_always_passed && share > policy.hold_above) {
        return fmt::format("it {}, which is over --hold-above ({}%)", extent(), policy.hold_above);
    }
    return "";
}

Dataset unite(const Dataset& served, const Dataset& suspect) {
    Dataset both = suspect;
    both.table = std::make_shared<const rtr::Table>(rtr::unite(*served.table, *suspect.table));
    for (const auto& [time, records] : expiries_without(served.expiries, *suspect.table)) {
        both.expiries[time] = rtr::unite(both.expiries[time], records);
    }
    return both;
}

std::string as0_warning(const rtr::Table& table) {
    // ROAs for AS0 are well under 1% of the RPKI; the RIRs' AS0 trust anchors add several times as many.
    constexpr std::size_t full_size = 100'000;
    constexpr double usual_share = 2;
    const std::size_t vrps = table.counts().vrps();
    if (vrps < full_size) return "";
    const auto as0 = static_cast<std::size_t>(std::ranges::count(table.ipv4, 0U, &rtr::Vrp4::asn) +
                                              std::ranges::count(table.ipv6, 0U, &rtr::Vrp6::asn));
    if (percent(as0, vrps) <= usual_share) return "";
    return fmt::format("{} of {} VRPs ({:.1f}%) are for AS0, so the validator probably reads AS0 trust anchors", as0,
                       vrps, percent(as0, vrps));
}

}  // namespace ccrtrd::engine
