#pragma once

#include "source_list.hpp"

namespace ccrtrd::engine {

// How one source differs from another.
struct Disagreement {
    std::string source;
    std::string other;
    Anchors only_here;
    Anchors only_there;
    std::size_t records = 0;  // 0 unless they are many
};

// Compares the sources that can be read and are fresh with each other.
class Agreement {
public:
    // Wants the verdicts up to date.
    void check(const SourceList& sources, const Guard& guard, const Policy& policy, const Now& now);
    [[nodiscard]] const std::vector<Disagreement>& disagreements() const { return found_.last(); }

private:
    Memo<std::vector<Disagreement>, std::vector<SharedRun>, Policy> found_;
};

}  // namespace ccrtrd::engine
