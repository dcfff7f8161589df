#include <algorithm>
#include <bitset>
#include <exception>
#include <future>
#include <utility>

#include <fmt/format.h>

#include "ccr/der_pieces.hpp"
#include "ccr/repository_sums.hpp"
#include "ccr/roa_reuse.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/der.hpp"
#include "input/quota.hpp"

namespace ccrtrd::ccr {
namespace {

using der::Error;
using der::HashedList;
using der::Range;
using der::Reader;
using der::Tag;

constexpr std::array<std::uint8_t, 10> private_content_type{0x2b, 0x06, 0x01, 0x04, 0x01, 0x82, 0xc7, 0x5c, 0x86, 0x39};
constexpr std::size_t second_thread_worthwhile = std::size_t{1} << 20U;
constexpr std::size_t most_unknown_aspects = 32;
constexpr std::size_t longest_manifest_number = 20;  // RFC 9286, section 4.2.1

// A list with its header, and the digest that the file gives for it.
struct Claim {
    Range list;
    Digest digest;
    std::size_t offset;
};

// Returns the Error that it throws, if any.
template <class Work>
std::exception_ptr error_of(Work work) {
    try {
        work();
        return nullptr;
    } catch (const Error&) {
        return std::current_exception();
    }
}

bool is_private_type(Reader& content_info) {
    const std::size_t at = content_info.offset();
    const ByteView type = content_info.oid("contentType");
    if (std::ranges::equal(type, private_content_type)) return true;
    if (std::ranges::equal(type, content_type)) return false;
    throw Error(at, "contentType is {}, want {} (a CCR)", der::oid_text(type), der::oid_text(content_type));
}

void check_spki(Reader last_field) {
    Reader info = last_field.sequence("spki");
    info.sequence("the algorithm of spki");
    info.element(Tag::bit_string, "subjectPublicKey");
    info.expect_end("spki");
    last_field.expect_end("RouterKey");
}

void take_one(Quota& quota, std::size_t at) {
    if (!quota.take()) [[unlikely]]
        throw Error(at, "{}", quota.excess());
}

// RFC 5280, section 4.2.1.6: a GeneralName is one of [0] to [8].
Tag general_name_tag(const Reader& location) {
    if (location.empty()) return Tag::uri;
    const std::uint8_t tag = location.rest().front();
    return tag >> 6U == 2 && (tag & 31U) <= 8 ? Tag{tag} : Tag::uri;
}

class Decoder {
public:
    Decoder(Detail detail, const ReadOptions& options) : detail_(detail), quotas_(options.max_records) {}

    Ccr read_file(const FileBytes& bytes, const Precedent& precedent) {
        Range file(bytes);
        Range content_info = file.sequence("ContentInfo");
        file.expect_end("the file");
        ccr_.layout.private_oid = content_info.small_fields(is_private_type);
        Range content = content_info.element(der::explicit_tag(0), "content");
        content_info.expect_end("ContentInfo");
        if (content.next_is(Tag::octet_string)) {
            ccr_.layout.wrapped = true;
            const Range wrapped = content.element(Tag::octet_string, "content");
            content.expect_end("content");
            content = wrapped;
        }
        Range fields = content.sequence("RpkiCanonicalCacheRepresentation");
        content.expect_end("content");
        fields.small_fields([this](Reader& heading) { return read_heading(heading); });
        find_aspects(fields);

        // The second thread fills its own Ccr, so the two share nothing but the file. Where the system has no
        // thread to give, std::async does the work in get().
        std::vector<Bytes> unknown_aspects = std::exchange(ccr_.unknown_aspects, {});
        Decoder second = *this;
        ccr_.departures.clear();
        const auto launch =
            bytes.size >= second_thread_worthwhile ? std::launch::async | std::launch::deferred : std::launch::deferred;
        std::future<void> other = std::async(launch, [&second] {
            second.read_list(Aspect::trust_anchors, &Decoder::read_trust_anchors);
            second.read_list(Aspect::manifests, &Decoder::read_manifests);
        });
        const std::exception_ptr in_payloads = error_of([&] { read_payloads(precedent); });
        other.get();
        if (in_payloads) std::rethrow_exception(in_payloads);

        Ccr whole = std::move(second.ccr_);
        whole.table = std::move(ccr_.table);
        whole.roa_sets = std::move(ccr_.roa_sets);
        whole.unknown_aspects = std::move(unknown_aspects);
        std::ranges::move(ccr_.departures, std::back_inserter(whole.departures));
        return whole;
    }

    Time read_heading(Reader& fields) {
        if (fields.next_is(der::explicit_tag(0))) {
            const std::size_t at = fields.offset();
            Reader version = fields.element(der::explicit_tag(0), "version");
            if (const auto number = version.number("version"); number != 0)
                throw Error(at, "version is {}, want 0", number);
            version.expect_end("version");
            depart("the default version is spelt out", at);
        }
        read_hash_algorithm(fields);
        return ccr_.produced_at = fields.time("producedAt");
    }

private:
    void read_hash_algorithm(Reader& fields) {
        const std::size_t at = fields.offset();
        ByteView algorithm;
        ccr_.layout.bare_hash_oid = fields.next_is(Tag::oid);
        if (ccr_.layout.bare_hash_oid) {
            algorithm = fields.oid("hashAlg");
        } else {
            Reader identifier = fields.sequence("hashAlg");
            algorithm = identifier.oid("hashAlg");
            if (identifier.next_is(Tag::null)) {
                identifier.element(Tag::null, "parameters").expect_end("NULL");
                depart("hashAlg has NULL parameters", at);
            }
            identifier.expect_end("hashAlg");
        }
        if (!std::ranges::equal(algorithm, sha256_oid)) {
            throw Error(at, "hashAlg is {}, want {} (SHA-256)", der::oid_text(algorithm), der::oid_text(sha256_oid));
        }
    }

    void find_aspects(Range& fields) {
        for (const Aspect aspect :
             {Aspect::manifests, Aspect::roas, Aspect::aspas, Aspect::trust_anchors, Aspect::router_keys}) {
            const Tag tag = der::explicit_tag(static_cast<unsigned>(aspect));
            if (fields.next_is(tag)) find_list(aspect, fields.element(tag, name_of(aspect)));
        }
        // Tags are not hashed. Were any other order allowed, one changed bit could hide an aspect as unknown.
        unsigned last = static_cast<unsigned>(Aspect::router_keys);
        while (!fields.empty()) {
            const std::size_t at = fields.offset();
            Range whole = fields.raw("an unknown aspect");
            Bytes aspect(whole.size());
            whole.take(aspect);
            const unsigned number = aspect[0] & 31U;
            if (aspect[0] >> 6U != 2 || (number <= last && number != 31)) {
                throw Error(at, "an aspect has tag 0x{:02x}, want [1] to [5] once each and in order, then later ones",
                            aspect[0]);
            }
            if (ccr_.unknown_aspects.size() == most_unknown_aspects)
                throw Error(at, "there are more than {} unknown aspects", most_unknown_aspects);
            last = number;
            ccr_.unknown_aspects.push_back(std::move(aspect));
        }
        if (claims_.empty()) throw Error(fields.offset(), "there is no known aspect, want at least one");
    }

    void find_list(Aspect aspect, Range tagged) {
        const char* name = name_of(aspect);
        Range state = tagged.sequence(name);
        tagged.expect_end(name);
        Range(state).sequence(name);  // only to check its tag
        const Range list = state.raw(name);
        if (aspect == Aspect::manifests) {
            most_recent_update_at_ = state.offset();
            ccr_.most_recent_update = state.small_fields([](Reader& next) { return next.time("mostRecentUpdate"); });
        }
        const std::size_t at = state.offset();
        ccr_.aspects[aspect] = state.small_fields([](Reader& next) { return next.octets<32>("hash"); });
        claims_.emplace(aspect, Claim{list, ccr_.aspects[aspect], at});
        state.expect_end(name);
    }

    template <class Read, class... More>
    void read_list(Aspect aspect, Read read, More&... more) {
        const auto found = claims_.find(aspect);
        if (found == claims_.end()) return;
        const Claim& claim = found->second;
        HashedList list(claim.list, name_of(aspect));
        const std::exception_ptr error = error_of([&] { (this->*read)(list, more...); });
        // A wrong hash says more than whatever the damage looks like.
        if (const Digest actual = list.finish(); actual != claim.digest) {
            throw Error(claim.offset, "the hash of {} is {}, want {}: the file is damaged", name_of(aspect),
                        to_base64(claim.digest), to_base64(actual));
        }
        if (error) std::rethrow_exception(error);
    }

    void read_payloads(const Precedent& precedent) {
        RoaReuse reuse(precedent);
        read_list(Aspect::roas, &Decoder::read_roa_sets, reuse);
        read_list(Aspect::aspas, &Decoder::read_aspa_sets);
        read_list(Aspect::router_keys, &Decoder::read_router_key_sets);
        normalize(ccr_.table);
        reuse.complete(ccr_.table);
    }

    void read_manifests(HashedList& list) {
        std::optional<Digest> previous;
        Time newest{};
        RepositorySums sums(ccr_.produced_at);
        while (!list.empty()) {
            const std::size_t at = list.offset();
            take_one(quotas_.manifests, at);
            ManifestInstance manifest = read_manifest(list.next().sequence("ManifestInstance"), sums);
            if (!previous) ccr_.layout.undated_manifests = !manifest.this_update;
            check_order(previous, manifest.hash, "manifests", at);
            if (ccr_.layout.undated_manifests != !manifest.this_update)
                throw Error(at, "only some manifests have a thisUpdate, want all");
            newest = std::max(newest, manifest.this_update.value_or(newest));
            if (detail_ == Detail::everything) ccr_.manifests.push_back(std::move(manifest));
        }
        ccr_.repositories = sums.result();
        if (!ccr_.layout.undated_manifests && newest != ccr_.most_recent_update) {
            depart("mostRecentUpdate is not the newest thisUpdate", most_recent_update_at_);
        }
        if (ccr_.most_recent_update > ccr_.produced_at)
            depart("mostRecentUpdate is after producedAt", most_recent_update_at_);
    }

    // One CA chooses the number, locations and subordinates of its manifest, and no router needs them. So what is
    // odd in them is a departure, and they are bounded only where they are kept.
    ManifestInstance read_manifest(Reader fields, RepositorySums& sums) {
        ManifestInstance manifest{.hash = fields.octets<32>("a manifest's hash")};
        const std::size_t size_at = fields.offset();
        manifest.size = fields.number("size", std::numeric_limits<std::int64_t>::max());
        if (manifest.size < 1000) depart("a manifest is under 1,000 bytes", size_at);
        manifest.aki = fields.octets<20>("aki");
        read_manifest_number(fields, manifest);
        if (fields.next_is(Tag::generalized_time)) manifest.this_update = fields.time("thisUpdate");
        const std::string_view host = read_locations(fields.sequence("locations"), manifest);
        const bool of_anchor =
            anchor_initials_[manifest.aki[0]] && std::ranges::binary_search(ccr_.trust_anchors, manifest.aki);
        if (of_anchor && !host.empty()) ccr_.anchor_hosts.try_emplace(manifest.aki, repository_name(host));
        if (of_anchor || !ccr_.has(Aspect::trust_anchors)) ccr_.manifest_akis.push_back(manifest.aki);
        sums.add(host, manifest.this_update, of_anchor);
        if (!fields.empty()) read_subordinates(fields.sequence("subordinates"), manifest);
        fields.expect_end("ManifestInstance");
        return manifest;
    }

    void read_manifest_number(Reader& fields, ManifestInstance& manifest) {
        const std::size_t at = fields.offset();
        ByteView number = fields.element(Tag::integer, "manifestNumber").rest();
        if (number.size() > longest_manifest_number) depart("a manifestNumber has more than 20 octets", at);
        if (number.empty() || number[0] >= 0x80 || (number.size() > 1 && number[0] == 0 && number[1] < 0x80))
            depart("a manifestNumber is negative, empty or padded", at);
        if (detail_ != Detail::everything) return;
        while (!number.empty() && number[0] == 0) number = number.subspan(1);
        manifest.number.assign(number.begin(), number.end());
    }

    // Returns the host of the first location that has one.
    std::string_view read_locations(Reader list, ManifestInstance& manifest) {
        if (list.empty()) depart("a manifest has no location", list.offset());
        std::string_view host;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            Reader location = list.sequence("AccessDescription");
            const ByteView method = location.element(Tag::oid, "accessMethod").rest();
            const Tag tag = general_name_tag(location);
            const std::string_view name = as_text(location.element(tag, "accessLocation").rest());
            location.expect_end("AccessDescription");
            if (!der::is_oid(method)) depart("an accessMethod is no valid OBJECT IDENTIFIER", at);
            if (host.empty() && tag == Tag::uri) host = host_in(name);
            if (detail_ != Detail::everything) continue;
            take_one(quotas_.locations, at);
            manifest.locations.push_back(
                {Bytes(method.begin(), method.end()), std::string(name), static_cast<std::uint8_t>(tag)});
        }
        return host;
    }

    void read_subordinates(Reader list, ManifestInstance& manifest) {
        if (list.empty()) depart("a list of subordinates is empty", list.offset());
        std::optional<rtr::KeyId> previous;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            const ByteView found = list.octets("SubjectKeyIdentifier");
            rtr::KeyId ski{};
            if (found.size() != ski.size()) {
                depart("a subordinate's key identifier is not of 20 bytes", at);
                continue;
            }
            std::ranges::copy(found, ski.begin());
            check_order(previous, ski, "subordinates", at);
            if (detail_ != Detail::everything) continue;
            take_one(quotas_.skis, at);
            manifest.subordinates.push_back(ski);
        }
        sort_once_each(manifest.subordinates);
    }

    void read_roa_sets(HashedList& list, RoaReuse& reuse) {
        // A generous guess, since pages that are never touched cost nothing. After a precedent, few records are
        // decoded.
        const std::size_t expected_bytes = reuse.sets_expected() == 0 ? list.size() : list.size() / 16;
        ccr_.table.ipv4.reserve(std::min(expected_bytes / 10, quotas_.records.most()));
        ccr_.table.ipv6.reserve(std::min(expected_bytes / 24, quotas_.records.most()));
        rtr::Bulk<RoaSet> sets;
        sets.reserve(reuse.sets_expected());
        bool ascends = true;
        std::optional<rtr::Asn> previous;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            Reader set = list.next().sequence("ROAPayloadSet");
            const std::uint64_t fingerprint = fingerprint_of(set.rest());
            const rtr::Asn asn = read_asn(set, "asID");
            ascends = ascends && (!previous || *previous < asn);
            check_order(previous, asn, "ROA payload sets", at);
            const RoaSet* known = reuse.find(asn, fingerprint);
            if (known != nullptr && quotas_.records.take_if_room(known->records)) {
                reuse.keep(*known);
                sets.push_back(*known);
            } else {
                sets.push_back({asn, read_roa_set(set, asn), fingerprint});
            }
        }
        // With two sets for one AS, the table does not say which has a VRP.
        if (ascends) ccr_.roa_sets = std::make_shared<const rtr::Bulk<RoaSet>>(std::move(sets));
    }

    // Returns what RoaSet has as `records`.
    std::uint32_t read_roa_set(Reader set, rtr::Asn asn) {
        const std::size_t vrps_before = ccr_.table.counts().vrps();
        const std::size_t departures_before = departed_;
        read_roa_families(some(set, "ipAddrBlocks"), asn);
        set.expect_end("ROAPayloadSet");
        return departed_ == departures_before ? static_cast<std::uint32_t>(ccr_.table.counts().vrps() - vrps_before)
                                              : 0;
    }

    void read_roa_families(Reader blocks, rtr::Asn asn) {
        std::optional<rtr::Family> previous;
        for (int count = 0; count < 2 && !blocks.empty(); ++count) {
            const std::size_t at = blocks.offset();
            Reader block = blocks.sequence("ROAIPAddressFamily");
            const rtr::Family family = block.family("addressFamily");
            check_order(previous, family, "address families", at);
            const Reader addresses = some(block, "addresses");
            block.expect_end("ROAIPAddressFamily");
            if (family == rtr::Family::ipv4) {
                read_roa_addresses(addresses, asn, ccr_.table.ipv4);
            } else {
                read_roa_addresses(addresses, asn, ccr_.table.ipv6);
            }
        }
        blocks.expect_end("ipAddrBlocks, which holds at most two families");
    }

    // ROAIPAddress ::= SEQUENCE { address BIT STRING, maxLength INTEGER OPTIONAL }   (RFC 9582)
    template <class V>
    void read_roa_addresses(Reader addresses, rtr::Asn asn, rtr::Bulk<V>& vrps) {
        constexpr unsigned bits = address_bits(V::family);
        std::optional<std::tuple<std::uint64_t, std::uint64_t, std::uint64_t>> previous;
        while (!addresses.empty()) {
            const std::size_t at = addresses.offset();
            take_one(quotas_.records, at);
            Reader entry = addresses.sequence("ROAIPAddress");
            const rtr::Prefix prefix = entry.prefix(V::family, "address");
            std::uint64_t max_length = prefix.length;
            if (!entry.empty()) {
                const std::size_t max_at = entry.offset();
                max_length = entry.number("maxLength");
                if (max_length < prefix.length || max_length > bits) {
                    throw Error(max_at, "maxLength is {}, want {} to {}", max_length, prefix.length, bits);
                }
                if (max_length == prefix.length) depart("a maxLength equals its prefix length", max_at);
                entry.expect_end("ROAIPAddress");
            }
            check_order(previous, {prefix.high, prefix.low, std::uint64_t{prefix.length} << 8U | max_length},
                        "ROA addresses", at);
            vrps.push_back(V::of(prefix, static_cast<std::uint8_t>(max_length), asn));
        }
    }

    void read_aspa_sets(HashedList& list) {
        std::optional<rtr::Asn> previous;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            take_one(quotas_.records, at);
            take_one(quotas_.aspas, at);
            Reader set = list.next().sequence("ASPAPayloadSet");
            rtr::Aspa aspa{.customer = read_asn(set, "customerASID")};
            check_order(previous, aspa.customer, "ASPA payload sets", at);
            if (aspa.customer == 0) depart("the customer of an ASPA is AS0", at);
            std::optional<rtr::Asn> provider;
            for (Reader providers = set.sequence("providers"); !providers.empty();) {
                const std::size_t provider_at = providers.offset();
                take_one(quotas_.providers, provider_at);
                check_order(provider, read_asn(providers, "a provider"), "providers", provider_at);
                aspa.providers.push_back(*provider);
                if (provider == aspa.customer) depart("a customer is among its own providers", provider_at);
            }
            set.expect_end("ASPAPayloadSet");
            if (aspa.providers.empty()) depart("an ASPA has no provider", at);
            if (aspa.providers.size() > 1 && std::ranges::min(aspa.providers) == 0)
                depart("AS0 stands beside other providers", at);
            ccr_.table.aspas.push_back(std::move(aspa));
        }
    }

    void read_trust_anchors(HashedList& list) {
        if (list.empty()) depart("the list of trust anchors is empty", list.offset());
        std::optional<rtr::KeyId> previous;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            take_one(quotas_.skis, at);
            ccr_.trust_anchors.push_back(list.next().octets<20>("SubjectKeyIdentifier"));
            check_order(previous, ccr_.trust_anchors.back(), "trust anchors", at);
        }
        sort_once_each(ccr_.trust_anchors);
        for (const rtr::KeyId& ski : ccr_.trust_anchors) anchor_initials_.set(ski[0]);
    }

    static void sort_once_each(std::vector<rtr::KeyId>& skis) {
        std::ranges::sort(skis);
        skis.erase(std::unique(skis.begin(), skis.end()), skis.end());
    }

    void read_router_key_sets(HashedList& list) {
        std::optional<rtr::Asn> previous;
        while (!list.empty()) {
            const std::size_t at = list.offset();
            Reader set = list.next().sequence("RouterKeySet");
            const rtr::Asn asn = read_asn(set, "asID");
            check_order(previous, asn, "router key sets", at);
            std::optional<rtr::RouterKey> key;
            for (Reader keys = some(set, "routerKeys"); !keys.empty();) {
                const std::size_t key_at = keys.offset();
                take_one(quotas_.records, key_at);
                take_one(quotas_.keys, key_at);
                check_order(key, read_router_key(keys.sequence("RouterKey"), asn), "router keys", key_at);
                ccr_.table.keys.push_back(*key);
            }
            set.expect_end("RouterKeySet");
        }
    }

    static rtr::RouterKey read_router_key(Reader fields, rtr::Asn asn) {
        rtr::RouterKey key{.ski = fields.octets<20>("ski"), .asn = asn};
        check_spki(fields);
        key.public_key.assign(fields.rest().begin(), fields.rest().end());
        return key;
    }

    static rtr::Asn read_asn(Reader& fields, const char* what) { return static_cast<rtr::Asn>(fields.number(what)); }

    // SEQUENCE (SIZE(1..MAX)) OF
    static Reader some(Reader& fields, const char* what) {
        const std::size_t at = fields.offset();
        const Reader list = fields.sequence(what);
        if (list.empty()) throw Error(at, "{} is empty, want at least one entry", what);
        return list;
    }

    template <class Key>
    void check_order(std::optional<Key>& previous, std::type_identity_t<Key> key, const char* list, std::size_t at) {
        if (previous && !(*previous < key)) [[unlikely]]
            depart(list, at, *previous == key ? " hold a duplicate" : " are out of order");
        previous = std::move(key);
    }

    void depart(std::string_view what, std::size_t at, std::string_view more = {}) {
        auto known = std::ranges::find_if(ccr_.departures, [&](const Departure& departure) {
            return departure.what.starts_with(what) && departure.what.ends_with(more);
        });
        if (known == ccr_.departures.end()) known = ccr_.departures.insert(known, {std::string(what).append(more), at});
        ++known->count;
        ++departed_;
    }

    Detail detail_;
    Quotas quotas_;
    Ccr ccr_;
    std::map<Aspect, Claim> claims_;
    std::size_t most_recent_update_at_ = 0;
    std::size_t departed_ = 0;
    std::bitset<256> anchor_initials_;  // spares most manifests the search
};

}  // namespace

const char* name_of(Aspect aspect) {
    constexpr std::array names{"ManifestState", "ROAPayloadState", "ASPAPayloadState", "TrustAnchorState",
                               "RouterKeyState"};
    return names.at(static_cast<std::size_t>(aspect) - 1);
}

std::string to_string(const Departure& departure) {
    if (departure.count == 1) return fmt::format("offset {}: {}", departure.offset, departure.what);
    return fmt::format("offset {}: {} ({} times)", departure.offset, departure.what, departure.count);
}

Result<Ccr> read(ByteView file, Detail detail, const ReadOptions& options, const Precedent& precedent) {
    return read(FileBytes::in_memory(file), detail, options, precedent);
}

Result<Ccr> read(const FileBytes& file, Detail detail, const ReadOptions& options, const Precedent& precedent) {
    try {
        return Decoder(detail, options).read_file(file, precedent);
    } catch (const std::runtime_error& error) {  // an Error, a failed read, or OpenSSL with no memory for a hash
        return std::unexpected(error.what());
    }
}

bool can_hold(const rtr::RouterKey& key) {
    try {
        check_spki(Reader(key.public_key));
        return true;
    } catch (const Error&) {
        return false;
    }
}

std::optional<Time> peek_produced_at(ByteView start) {
    try {
        Reader reader(start);
        reader.enter(Tag::sequence, "ContentInfo");
        is_private_type(reader);
        reader.enter(der::explicit_tag(0), "content");
        if (reader.next_is(Tag::octet_string)) reader.enter(Tag::octet_string, "content");
        reader.enter(Tag::sequence, "content");
        return Decoder(Detail::payloads, {}).read_heading(reader);
    } catch (const Error&) {
        return std::nullopt;  // reading it whole will say what is wrong
    }
}

}  // namespace ccrtrd::ccr
