#pragma once

#include "sources/candidates.hpp"

namespace ccrtrd::engine {

// How one source differs from another.
struct Disagreement {
    std::string source;
    std::string other;
    Anchors only_here;
    Anchors only_there;
    std::size_t records = 0;  // 0 unless they are many
    // With many records, the repositories of which each side has far fewer manifests.
    std::vector<ManifestLoss> lacked_here;
    std::vector<ManifestLoss> lacked_there;
};

// Compares the sources that can be read and are fresh with each other.
class Agreement {
public:
    // Precondition: the sources' comparisons are up to date. `table` is the one in use, or null.
    void check(std::span<const Source> sources, const Candidates& candidates, const SharedRun& table,
               const Policy& policy);
    [[nodiscard]] const std::vector<Disagreement>& disagreements() const { return found_.last(); }

private:
    Memo<std::vector<Disagreement>, std::vector<SharedDataset>, Policy> found_;
};

}  // namespace ccrtrd::engine
