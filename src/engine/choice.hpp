#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ccrtrd/base/time.hpp"

// Which source to use, and whether its file may take the place of the table.
namespace ccrtrd::engine {

// A source's last file.
struct Candidate {
    Seconds age{};
    bool from_rtr = false;  // Its age is that of a contact, which says nothing of the data.
    bool stale = false;
    bool missing = false;
    bool suspect = false;
    bool refused = false;           // Its newest file is, so this is an earlier one.
    std::optional<Seconds> behind;  // by how much, if over --failover-after

    [[nodiscard]] bool sound() const { return !stale && !missing && !behind && !suspect; }
    [[nodiscard]] bool merely_suspect() const { return !stale && !missing && !behind && suspect; }
};

// One for each source, in their order. A source that has given no file has none.
using Candidates = std::vector<std::optional<Candidate>>;

void mark_behind(Candidates& candidates, Seconds failover_after);

// The first that is sound, else the first that is merely suspect, else the youngest of the least bad.
std::optional<std::size_t> choose(const Candidates& candidates);

struct TableInUse {
    Seconds age{};
    bool from_rtr = false;
    bool stale = false;
    bool united = false;
    bool same_source = false;  // as the candidate's
};

bool may_replace(const Candidate& candidate, const TableInUse& table);

}  // namespace ccrtrd::engine
