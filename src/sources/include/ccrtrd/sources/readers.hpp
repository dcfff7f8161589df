#pragma once

#include "ccrtrd/sources/inbox.hpp"
#include "ccrtrd/sources/rule_set.hpp"

namespace ccrtrd::sources {

class Reader;

// A thread for each source, leader, extra set or SLURM URL, one for the SLURM files and one for that of --protect.
// Copies share the threads. One that no copy has any more is told to stop, and is not waited for.
class Readers {
public:
    Readers() = default;
    // Takes over those of `before` that stay as they are. The others are idle until read_anew(). Throws if the system
    // has no thread or descriptor to give.
    Readers(const Settings& settings, const std::shared_ptr<Inbox>& inbox, const std::shared_ptr<RuleSet>& rules,
            const Readers& before);

    // Names the readers in the engine's settings.
    void introduce(engine::Settings& settings) const;

    // Has each one read, whether or not anything seems to have changed. With `stored`, a first query to a leader
    // can be a Serial Query.
    void read_anew(engine::Round round, const rtr::SharedSnapshot& stored = nullptr) const;

    // Leaves those behind that have not ended by then.
    void stop(Instant deadline) const;

private:
    struct Entry {
        std::string where;  // as it was given, secrets included
        engine::SourceSpec spec;
        std::shared_ptr<Reader> reader;
    };

    [[nodiscard]] std::vector<Reader*> all() const;

    Settings settings_;
    std::vector<Entry> entries_;
    std::vector<std::shared_ptr<Reader>> extras_;  // in the order of the settings
    std::vector<std::shared_ptr<Reader>> rules_;   // that of the files first
    std::shared_ptr<Reader> protect_;
};

}  // namespace ccrtrd::sources
