#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/engine/admission.hpp"
#include "ccrtrd/engine/fit.hpp"
#include "ccrtrd/formats/slurm.hpp"
#include "rtr/history.hpp"

// What the cache serves and why, as one value. No text in it is printable() yet; none holds a secret.
namespace ccrtrd::engine {

struct Problem {
    // loading, no_data, stale, holding, source, refused, left_out, as0, slurm, config or state_dir
    std::string code;
    std::string text;
    std::string remedy;
};

// A source, or a follower's leader.
struct SourceStatus {
    enum class State { pending, missing, stale, suspect, behind, sound };
    static constexpr std::array state_names{"pending", "missing", "stale", "suspect", "behind", "sound"};

    std::string name;
    State state = State::pending;
    std::string detail;  // the cause of a bad state
    bool in_use = false;
    std::string file;  // the last one taken; the rest of this group is of it too
    std::optional<Time> produced_at;
    std::optional<Seconds> age;
    rtr::Counts counts;
    std::size_t differs = 0;  // records, from the table in use before SLURM
    std::optional<Refusal> refusal;
    std::optional<Time> last_read;       // the last good file, 304 or End of Data
    std::map<int, std::size_t> fetches;  // of a URL, by HTTP status; 0 is no response
};

struct HoldStatus {
    std::string reason;
    Time since;
    Time until;
    rtr::Counts withheld;
};

struct RuleUse {
    slurm::Rule rule;
    std::size_t matches = 0;  // as in Overridden
};

struct Status {
    bool follower = false;
    bool loading = false;  // the first attempt to load has not ended
    bool serving = false;  // queries get `snapshot`
    bool stale = false;
    rtr::SharedSnapshot snapshot;  // there may be one that is not served; the rest of this group is of it
    Time as_of;                    // a follower's last contact
    Seconds age{};
    Time changed_at;
    std::string source;

    std::vector<SourceStatus> sources;
    std::optional<HoldStatus> hold;
    std::shared_ptr<const std::vector<RuleUse>> rules = std::make_shared<std::vector<RuleUse>>();
    LeftOut left_out;
    std::vector<Problem> problems;  // if not healthy(), the first says why

    Seconds max_age{};
    std::size_t loads = 0;
    std::array<std::size_t, cause_names.size()> refused{};
    std::chrono::microseconds load_time{};  // of the last file, from opening it to deciding on it

    [[nodiscard]] bool healthy() const { return serving && !stale; }
};

using SharedStatus = std::shared_ptr<const Status>;

// Queries wait no longer than this for a first table: FRR hangs up after 45 seconds.
inline constexpr Seconds longest_first_load{40};

}  // namespace ccrtrd::engine
