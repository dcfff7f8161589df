#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/time.hpp"
#include "ccrtrd/formats/dataset.hpp"
#include "rtr/table.hpp"

// The Canonical Cache Representation: draft-ietf-sidrops-rpki-ccr, and the layouts before it.
namespace ccrtrd::ccr {

// By their tags.
enum class Aspect : std::uint8_t { manifests = 1, roas = 2, aspas = 3, trust_anchors = 4, router_keys = 5 };

// The name of its ASN.1 type.
const char* name_of(Aspect aspect);

inline constexpr std::array<std::uint8_t, 11> content_type{0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d,
                                                           0x01, 0x09, 0x10, 0x01, 0x36};
inline constexpr std::array<std::uint8_t, 9> sha256_oid{0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02, 0x01};

// All false in the current layout.
struct Layout {
    bool private_oid = false;        // 1.3.6.1.4.1.41948.825
    bool wrapped = false;            // the content sits in an OCTET STRING
    bool bare_hash_oid = false;      // hashAlg is not an AlgorithmIdentifier
    bool undated_manifests = false;  // manifests have no thisUpdate

    bool operator==(const Layout&) const = default;
};

struct AccessDescription {
    static constexpr std::uint8_t uri_tag = 0x86;

    Bytes method;     // the contents of an OBJECT IDENTIFIER
    std::string uri;  // the contents of the GeneralName, which a CA may give in another form than a URI
    std::uint8_t tag = uri_tag;

    [[nodiscard]] bool is_uri() const { return tag == uri_tag; }
    auto operator<=>(const AccessDescription&) const = default;
};

struct ManifestInstance {
    Digest hash{};
    std::uint64_t size = 0;
    rtr::KeyId aki{};
    Bytes number;  // big-endian, with no leading zero
    std::optional<Time> this_update;
    std::vector<AccessDescription> locations;
    std::vector<rtr::KeyId> subordinates;

    auto operator<=>(const ManifestInstance&) const = default;
};

// Something that is not canonical, but that real producers write.
struct Departure {
    std::string what;
    std::size_t offset = 0;  // of the first
    std::size_t count = 0;
};

std::string to_string(const Departure& departure);

struct Ccr {
    Layout layout;
    Time produced_at;
    std::map<Aspect, Digest> aspects;  // those present; the writer computes its own digests

    std::vector<ManifestInstance> manifests;  // only with Detail::everything
    // The issuers of the trust anchors' own manifests, or of all if the file names no anchors. The writer ignores it.
    std::vector<rtr::KeyId> manifest_akis;
    Repositories repositories;  // the writer ignores it
    Time most_recent_update;
    rtr::Table table;                                // normalized
    std::vector<rtr::KeyId> trust_anchors;           // ascending
    std::map<rtr::KeyId, std::string> anchor_hosts;  // of their own manifests, printable; the writer ignores it
    std::vector<Bytes> unknown_aspects;              // as encoded

    std::vector<Departure> departures;
    SharedRoaSets roa_sets;  // With the table, they make this file a Precedent. May be null.

    [[nodiscard]] bool has(Aspect aspect) const { return aspects.contains(aspect); }
};

// Both check all of the file. They differ in what they keep.
enum class Detail { payloads, everything };

// The file must not be compressed. An error gives the offset, what was found and what was wanted.
Result<Ccr> read(ByteView file, Detail detail, const ReadOptions& options = {}, const Precedent& precedent = {});
Result<Ccr> read(const FileBytes& file, Detail detail, const ReadOptions& options, const Precedent& precedent);

// From a file's first hundred bytes or so, unverified.
std::optional<Time> peek_produced_at(ByteView start);

// Whether its key is a DER SubjectPublicKeyInfo. One from JSON, SLURM or RTR may be any bytes.
bool can_hold(const rtr::RouterKey& key);

// Takes out what the current draft has no place for, and returns a sentence for each kind of thing taken.
std::vector<std::string> make_canonical(Ccr& ccr);

// The current layout in canonical order, with the aspects that `ccr` has and the keys that it can hold. Wants
// every manifest dated. mostRecentUpdate is computed from them.
Buffer write(const Ccr& ccr);

// A CCR with the three aspects that a table has.
Buffer write(const rtr::Table& table, Time produced_at);

}  // namespace ccrtrd::ccr
