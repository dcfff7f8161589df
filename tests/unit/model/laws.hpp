#pragma once

#include <map>
#include <set>

#include "model/scene.hpp"

namespace model {

// The laws of docs/internals/architecture.md, for one cache that reads sources.
class Laws {
public:
    explicit Laws(Reached& reached) : reached_(reached) {}

    void note_file(const Blocks& blocks) { given_.insert(blocks.to_ullong()); }
    // The daemon has lost its state, or gone back to an old one.
    void forget_history();
    // What was timed across a stop cannot be known after this.
    void note_clock_step(Seconds step, const engine::Policy& policy);
    void note_downtime();

    // After each step of the engine.
    void check_step(const Scene& scene, const engine::Outcome& outcome);
    // When the daemon has heard all that its sources have to say.
    void check_at_rest(const Scene& scene);

    [[nodiscard]] const rtr::Table& published(rtr::SessionId session, rtr::Serial serial) const {
        return *published_.at({session, serial});
    }

private:
    using Times = std::array<std::optional<Instant>, Blocks().size()>;

    void check_one_table(const Scene& scene, const Blocks& base);
    void check_second_look(const Scene& scene, const engine::Outcome& outcome, const Blocks& base);
    void check_age(const Scene& scene, const engine::Outcome& outcome);
    void check_no_freeze(const Scene& scene);
    void check_clocks(const Scene& scene);
    void check_no_silence(const Scene& scene);

    Reached& reached_;
    std::set<unsigned long long> given_;
    std::map<std::pair<rtr::SessionId, rtr::Serial>, rtr::SharedTable> published_;

    std::optional<Blocks> base_;
    bool was_stale_ = false;
    using Dates = std::array<std::optional<Time>, Blocks().size()>;
    Dates first_lacked_;  // when the first file was written that lacked a held block
    Dates withdrawn_on_;  // the date of the file that withdrew a block
    Times announced_since_;
    Times lacked_since_;

    struct Seen {
        Seconds age{};
        Instant at;
    };
    std::map<std::pair<std::string, Time>, Seen> ages_;  // by source and date
    std::optional<Seen> last_age_;                       // of a fresh, dated table that is no union
    Seen last_step_;
};

}  // namespace model
