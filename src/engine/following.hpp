#pragma once

#include "source_list.hpp"

namespace ccrtrd::engine {

// The policy of a follower: whose table to serve, under that leader's Session ID and serial.
class Following {
public:
    struct InUse {
        rtr::SharedSnapshot snapshot;  // null with no table, as `run` is
        SharedRun run;
    };

    struct Decision {
        std::optional<std::size_t> leader;  // nothing: stay as we are
        bool none_has_data = false;         // Each leader that answers says No Data Available.
    };

    Decision decide(std::span<const Source> leaders, const InUse& table, const Policy& policy, const Now& now);

    // As of the last decision.
    [[nodiscard]] bool lies_in_past(std::size_t leader) const {
        return leader < tracks_.size() && tracks_[leader].in_past;
    }
    // The serial that it has lacked for --failover-after, if there is one.
    [[nodiscard]] std::optional<rtr::Serial> lacks(std::size_t leader) const;

private:
    struct Lack {
        rtr::Serial serial = 0;
        Instant since;
        bool too_long = false;
    };

    struct Track {
        std::optional<rtr::Serial> serial;
        // It came to that serial between these two contacts. The first is not known until we have seen it change.
        std::optional<Instant> changed_after;
        Instant changed_by;
        Instant last_contact;
        std::optional<Lack> lack;
        bool in_past = false;
    };

    void note_serials(std::span<const Source> leaders, const Now& now);
    void note_lack(std::span<const Source> leaders, std::size_t index, const InUse& table, const Policy& policy,
                   const Now& now);
    [[nodiscard]] bool is_ahead(std::size_t other, std::size_t leader, const InUse& table) const;

    std::vector<Track> tracks_;
};

// Whether its last answer was a table.
bool has_table(const Source& leader);

}  // namespace ccrtrd::engine
