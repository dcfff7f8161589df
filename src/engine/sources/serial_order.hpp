#pragma once

#include <span>

#include "common/context.hpp"
#include "sources/source.hpp"

namespace ccrtrd::engine {

// Orders the leaders of one session by their serials.
class SerialOrder {
public:
    void update(std::span<const Source> leaders, const TableInUse& table, const Context& context);

    // These two are as of the last update.
    [[nodiscard]] bool lies_in_past(std::size_t leader) const { return tracks_[leader].in_past; }
    // The serial of another leader that it has lacked for --failover-after, if there is one.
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
    void note_lack(std::span<const Source> leaders, std::size_t index, const TableInUse& table, const Context& context);
    [[nodiscard]] bool is_ahead(std::size_t other, std::size_t leader, const TableInUse& table) const;

    std::vector<Track> tracks_;
};

// Whether its last answer was a table.
inline bool has_table(const Source& leader) { return leader.rtr && !leader.fault; }

}  // namespace ccrtrd::engine
