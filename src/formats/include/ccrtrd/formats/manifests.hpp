#pragma once

#include "ccrtrd/formats/ccr.hpp"

// The manifests that several validators saw, set side by side. An issuer is known by its AKI.
namespace ccrtrd::ccr {

using Manifests = std::vector<ManifestInstance>;

// The newest manifest of each issuer, in the order of their AKIs: by thisUpdate, then number, then hash. The
// order of the manifests and their repeats do not matter.
Manifests newest_of_each_issuer(Manifests manifests);

struct IssuerDifference {
    enum class Kind { only_in_first, only_in_second, newer_in_first, newer_in_second, details };

    Kind kind;
    const ManifestInstance* first = nullptr;  // its newest there
    const ManifestInstance* second = nullptr;
};

// In the order of the AKIs, and pointing into both. `details` means that they agree on the newest manifest, but
// not on what else they say of the issuer.
std::vector<IssuerDifference> compare_manifests(const Ccr& first, const Ccr& second);

// The scheme and host of its first URI.
std::string_view repository_of(const ManifestInstance& manifest);

}  // namespace ccrtrd::ccr
