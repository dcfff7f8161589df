#pragma once

#include <string>
#include <tuple>
#include <vector>

#include "ccrtrd/engine/run.hpp"

// Which trust anchors a file shows, and which it has lost.
namespace ccrtrd::engine {

// One sign that a trust anchor was validated.
struct Anchor {
    enum class Kind : std::uint8_t { certificate, manifest, label };

    Kind kind = Kind::certificate;
    rtr::KeyId ski{};    // of a certificate or a manifest, which CCRs show
    std::string source;  // of a label: validators choose their own, so one counts only within its source
    std::string label;
    std::string host;  // of its manifest, to name it by; no part of its identity

    [[nodiscard]] auto identity() const { return std::tie(kind, ski, source, label); }
    bool operator==(const Anchor& other) const { return identity() == other.identity(); }
    auto operator<=>(const Anchor& other) const { return identity() <=> other.identity(); }
};

// Ascending, each once.
using Anchors = std::vector<Anchor>;

Anchors united(const Anchors& a, const Anchors& b);
Anchors without(const Anchors& all, const Anchors& some);

// `known` says which manifests to look for in a CCR that lists no trust anchors.
Anchors shown_by(const Run& run, const Anchors& known);
Anchors labels_of(const Run& run);

// Whether `run` has this anchor. A label counts by its name here, whichever source it was seen in.
bool has_anchor(const Run& run, const Anchor& anchor);

// Those of `known` that `run` should show and does not. A file that lacks an aspect has lost nothing of it.
Anchors lost_in(const Run& run, const Anchors& known);

// "trust anchor rpki.example.net (B2B2...)", or "the manifest of trust anchor ...". There must be at least one.
std::string names_of(const Anchors& anchors);

}  // namespace ccrtrd::engine
