#include <algorithm>
#include <functional>

#include <fmt/format.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/der.hpp"

namespace ccrtrd::ccr {
namespace {

using der::Tag;
using der::Writer;

// The hash covers the list with its tag and length.
template <class List>
void write_state(Writer& out, Aspect aspect, List list, std::optional<Time> most_recent_update = std::nullopt) {
    out.nested(der::explicit_tag(static_cast<unsigned>(aspect)), [&] {
        out.sequence([&] {
            const std::size_t start = out.bytes().size();
            out.sequence(list);
            const Digest digest = sha256(out.bytes().subspan(start));
            if (most_recent_update) out.time(*most_recent_update);
            out.element(Tag::octet_string, digest);
        });
    });
}

void write_skis(Writer& out, std::vector<rtr::KeyId> skis) {
    std::ranges::sort(skis);
    for (const rtr::KeyId& ski : skis) out.element(Tag::octet_string, ski);
}

void write_manifest(Writer& out, const ManifestInstance& manifest) {
    out.element(Tag::octet_string, manifest.hash);
    out.number(manifest.size);
    out.element(Tag::octet_string, manifest.aki);
    out.magnitude(manifest.number);
    out.time(manifest.this_update.value());
    out.sequence([&] {
        for (const AccessDescription& location : manifest.locations) {
            out.sequence([&] {
                out.element(Tag::oid, location.method);
                out.element(Tag{location.tag}, as_bytes(location.uri));
            });
        }
    });
    if (!manifest.subordinates.empty()) out.sequence([&] { write_skis(out, manifest.subordinates); });
}

void write_manifests(Writer& out, const std::vector<ManifestInstance>& manifests) {
    std::vector<const ManifestInstance*> sorted;
    sorted.reserve(manifests.size());
    for (const ManifestInstance& manifest : manifests) sorted.push_back(&manifest);
    std::ranges::sort(sorted, [](const auto* a, const auto* b) { return *a < *b; });
    sorted.erase(std::ranges::unique(sorted, {}, &ManifestInstance::hash).begin(), sorted.end());
    Time newest{};
    for (const ManifestInstance* manifest : sorted) newest = std::max(newest, manifest->this_update.value());
    const auto list = [&] {
        for (const ManifestInstance* manifest : sorted) out.sequence([&] { write_manifest(out, *manifest); });
    };
    write_state(out, Aspect::manifests, list, newest);
}

template <class V>
rtr::Bulk<V> in_canonical_order(rtr::Bulk<V> vrps) {
    std::ranges::sort(vrps, [](const V& a, const V& b) {
        if (a.asn != b.asn) return a.asn < b.asn;
        return std::pair(a.prefix(), a.max_length) < std::pair(b.prefix(), b.max_length);
    });
    return vrps;
}

// Takes the VRPs of `asn` off the front of `vrps`.
template <class V>
void write_roa_family(Writer& out, rtr::Asn asn, std::span<const V>& vrps) {
    if (vrps.empty() || vrps.front().asn != asn) return;
    out.sequence([&] {
        out.element(Tag::octet_string, std::array<std::uint8_t, 2>{0, static_cast<std::uint8_t>(V::family)});
        out.sequence([&] {
            for (; !vrps.empty() && vrps.front().asn == asn; vrps = vrps.subspan(1)) {
                out.sequence([&] {
                    out.prefix(vrps.front().prefix());
                    if (vrps.front().max_length != vrps.front().length) out.number(vrps.front().max_length);
                });
            }
        });
    });
}

void write_roa_sets(Writer& out, const rtr::Table& table) {
    const auto all_ipv4 = in_canonical_order(table.ipv4);
    const auto all_ipv6 = in_canonical_order(table.ipv6);
    std::span ipv4(all_ipv4);
    std::span ipv6(all_ipv6);
    const auto next_asn = [](auto vrps) {
        return vrps.empty() ? std::numeric_limits<rtr::Asn>::max() : vrps.front().asn;
    };
    while (!ipv4.empty() || !ipv6.empty()) {
        const rtr::Asn asn = std::min(next_asn(ipv4), next_asn(ipv6));
        out.sequence([&] {
            out.number(asn);
            out.sequence([&] {
                write_roa_family(out, asn, ipv4);
                write_roa_family(out, asn, ipv6);
            });
        });
    }
}

void write_aspa_sets(Writer& out, const rtr::Table& table) {
    for (const rtr::Aspa& aspa : table.aspas) {
        out.sequence([&] {
            out.number(aspa.customer);
            out.sequence([&] {
                for (const rtr::Asn provider : aspa.providers) out.number(provider);
            });
        });
    }
}

void write_router_key_sets(Writer& out, const rtr::Table& table) {
    std::map<rtr::Asn, std::vector<const rtr::RouterKey*>> sets;
    for (const rtr::RouterKey& key : table.keys) {
        if (can_hold(key)) sets[key.asn].push_back(&key);
    }
    for (const auto& set : sets) {
        out.sequence([&] {
            out.number(set.first);
            out.sequence([&] {
                for (const rtr::RouterKey* key : set.second) {
                    out.sequence([&] {
                        out.element(Tag::octet_string, key->ski);
                        out.raw(key->public_key);
                    });
                }
            });
        });
    }
}

// The table stands apart, so that a served one need not be copied.
Buffer write_file(const Ccr& ccr, const rtr::Table& table) {
    Writer out;
    const auto fields = [&] {
        out.sequence([&] { out.element(Tag::oid, sha256_oid); });
        out.time(ccr.produced_at);
        if (ccr.has(Aspect::manifests)) write_manifests(out, ccr.manifests);
        if (ccr.has(Aspect::roas)) write_state(out, Aspect::roas, [&] { write_roa_sets(out, table); });
        if (ccr.has(Aspect::aspas)) write_state(out, Aspect::aspas, [&] { write_aspa_sets(out, table); });
        if (ccr.has(Aspect::trust_anchors))
            write_state(out, Aspect::trust_anchors, [&] { write_skis(out, ccr.trust_anchors); });
        if (ccr.has(Aspect::router_keys))
            write_state(out, Aspect::router_keys, [&] { write_router_key_sets(out, table); });
        for (const Bytes& aspect : ccr.unknown_aspects) out.raw(aspect);
    };
    out.sequence([&] {
        out.element(Tag::oid, content_type);
        out.nested(der::explicit_tag(0), [&] { out.sequence(fields); });
    });
    return out.take();
}

}  // namespace

std::vector<std::string> make_canonical(Ccr& ccr) {
    std::vector<std::string> changes;
    const auto left_out = [&](std::size_t count, std::string_view noun, std::string_view why) {
        if (count > 0) changes.push_back(fmt::format("left out {} {}", count_of(count, noun), why));
    };
    if (ccr.layout.undated_manifests) {
        left_out(ccr.manifests.size(), "manifest", "of the first layout, which has no thisUpdate");
        ccr.manifests.clear();
        ccr.aspects.erase(Aspect::manifests);
    }
    ccr.layout = {};
    left_out(std::erase_if(ccr.table.aspas, [](const rtr::Aspa& aspa) { return aspa.customer == 0; }), "ASPA",
             "whose customer is AS0");
    std::size_t selves = 0;
    std::size_t zeros = 0;
    for (rtr::Aspa& aspa : ccr.table.aspas) {
        selves += std::erase(aspa.providers, aspa.customer);
        if (aspa.providers.size() > 1) zeros += std::erase(aspa.providers, 0);
    }
    left_out(selves, "provider", "that is its own customer");
    left_out(zeros, "AS0 provider", "beside other providers");
    left_out(std::erase_if(ccr.table.aspas, [](const rtr::Aspa& aspa) { return aspa.providers.empty(); }), "ASPA",
             "with no provider");
    left_out(std::erase_if(ccr.table.keys, std::not_fn(can_hold)), "router key", "with no DER SubjectPublicKeyInfo");
    return changes;
}

Buffer write(const Ccr& ccr) { return write_file(ccr, ccr.table); }

Buffer write(const rtr::Table& table, Time produced_at) {
    return write_file(
        {.produced_at = produced_at, .aspects = {{Aspect::roas, {}}, {Aspect::aspas, {}}, {Aspect::router_keys, {}}}},
        table);
}

}  // namespace ccrtrd::ccr
