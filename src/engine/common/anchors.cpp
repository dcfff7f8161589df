#include "ccrtrd/engine/anchors.hpp"

#include <algorithm>
#include <bitset>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::engine {
namespace {

using KeyIds = std::vector<rtr::KeyId>;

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

KeyIds skis_of(const Anchors& anchors, Anchor::Kind kind) {
    KeyIds skis;
    for (const Anchor& anchor : anchors) {
        if (anchor.kind == kind) skis.push_back(anchor.ski);
    }
    return skis;
}

void add_anchors(Anchors& anchors, Anchor::Kind kind, const KeyIds& skis, const Dataset& data) {
    for (const rtr::KeyId& ski : skis) {
        const auto host = data.anchor_hosts.find(ski);
        anchors.push_back({.kind = kind, .ski = ski, .host = host == data.anchor_hosts.end() ? "" : host->second});
    }
}

bool should_show(const Run& run, const Anchor& anchor) {
    const Dataset& data = *run.data;
    if (anchor.kind == Anchor::Kind::label) return anchor.source == run.source && !data.labels.empty();
    if (anchor.kind == Anchor::Kind::certificate) return data.trust_anchors.has_value();
    // A trust anchor that is lost takes its manifest with it.
    return data.manifest_akis || (data.trust_anchors && !std::ranges::binary_search(*data.trust_anchors, anchor.ski));
}

std::string anchor_name(const Anchor& anchor) {
    if (anchor.kind == Anchor::Kind::label) return fmt::format("\"{}\"", anchor.label);
    return anchor.host.empty() ? to_hex(anchor.ski) : fmt::format("{} ({})", anchor.host, to_hex(anchor.ski));
}

std::string list_of(const Anchors& anchors) {
    constexpr std::size_t most = 5;
    std::string names;
    for (std::size_t i = 0; i < std::min(anchors.size(), most); ++i)
        names += (i == 0 ? "" : ", ") + anchor_name(anchors[i]);
    return anchors.size() > most ? fmt::format("{} and {} more", names, anchors.size() - most) : names;
}

}  // namespace

Anchors united(const Anchors& a, const Anchors& b) {
    Anchors both;
    std::ranges::set_union(a, b, std::back_inserter(both));
    // A file with no manifests knows no hosts, and must not make us forget one.
    for (Anchor& anchor : both) {
        const auto other = std::ranges::lower_bound(b, anchor);
        if (other != b.end() && *other == anchor && !other->host.empty()) anchor.host = other->host;
    }
    return both;
}

Anchors without(const Anchors& all, const Anchors& some) {
    Anchors rest;
    std::ranges::set_difference(all, some, std::back_inserter(rest));
    return rest;
}

Anchors labels_of(const Run& run) {
    Anchors labels;
    for (const auto& entry : run.data->labels) {
        labels.push_back({.kind = Anchor::Kind::label, .source = run.source, .label = entry.first});
    }
    return labels;
}

Anchors shown_by(const Run& run, const Anchors& known) {
    const Dataset& data = *run.data;
    Anchors shown;
    if (data.trust_anchors) add_anchors(shown, Anchor::Kind::certificate, *data.trust_anchors, data);
    if (data.manifest_akis) {
        const KeyIds issuers = data.trust_anchors.value_or(skis_of(known, Anchor::Kind::certificate));
        add_anchors(shown, Anchor::Kind::manifest, found_in(issuers, *data.manifest_akis), data);
    }
    return united(shown, labels_of(run));
}

bool has_anchor(const Run& run, const Anchor& anchor) {
    if (anchor.kind == Anchor::Kind::label) return run.data->labels.contains(anchor.label);
    const Anchor certificate{.kind = Anchor::Kind::certificate, .ski = anchor.ski};
    return std::ranges::binary_search(shown_by(run, {certificate}), anchor);
}

Anchors lost_in(const Run& run, const Anchors& known) {
    Anchors lost = without(known, shown_by(run, known));
    std::erase_if(lost, [&](const Anchor& anchor) { return !should_show(run, anchor); });
    return lost;
}

std::string names_of(const Anchors& anchors) {
    const KeyIds certificates = skis_of(anchors, Anchor::Kind::certificate);
    Anchors whole;
    Anchors manifests;
    for (const Anchor& anchor : anchors) {
        if (anchor.kind != Anchor::Kind::manifest) {
            whole.push_back(anchor);
        } else if (!std::ranges::binary_search(certificates, anchor.ski)) {
            manifests.push_back(anchor);
        }
    }
    if (manifests.empty()) return "trust anchor " + list_of(whole);
    const std::string rest = "the manifest of trust anchor " + list_of(manifests);
    return whole.empty() ? rest : fmt::format("trust anchor {} and {}", list_of(whole), rest);
}

}  // namespace ccrtrd::engine
