#pragma once

#include "handlers/context.hpp"

namespace ccrtrd::admin {

// The table that a request is about: the one being served, or the one that was served at the time `at`.
struct ServedTable {
    // For a past time, it has only the snapshot, its date, and the exceptions that allowed its VRPs.
    engine::SharedStatus status;
    api::Caveats caveats;

    // Of a past table, only the selected records are fetched. It throws Refused if there is no such table.
    static ServedTable at(Context& context, std::optional<Time> time, const verify::Selector& selector);
    static ServedTable of(const journal::PastTable& past, api::Caveats caveats = {});

    [[nodiscard]] const rtr::SharedTable& records() const { return status->snapshot->table; }
    // Returns a table that has at least the ASPAs which the ASes of the route's path had at that time.
    [[nodiscard]] rtr::SharedTable aspas_for(Context& context, const Route& route) const;
};

}  // namespace ccrtrd::admin
