#pragma once

#include <functional>

#include "ccrtrd/journal/answers.hpp"
#include "tables/database.hpp"

namespace ccrtrd::journal {

// The records of each change, their two indexes, and the checkpoint: one whole table, from which the newest can be
// rebuilt after a restart.
class Records {
public:
    // A journal in memory is small enough to be searched without indexes, which would take most of its room.
    Records(Database& database, bool indexed) : database_(database), indexed_(indexed) {}

    void add(Sequence change, const rtr::Delta& delta);
    void remove(Sequence change);

    // Gives the selected records of the changes after `after` and up to `last`, in order, until `visit` returns false.
    // Changes with no such record may be left out.
    using Visit = std::function<bool(Sequence, rtr::Delta)>;
    void visit(const verify::Selector& selector, Sequence after, Sequence last, const Visit& visit);

    // `table` has the selected records after change `from`. Returns those after change `to`, be that later or earlier.
    rtr::Table replay(rtr::Table table, const verify::Selector& selector, Sequence from, Sequence to);

    void set_checkpoint(Sequence change, const rtr::Table& table);
    std::optional<Sequence> checkpoint_change();
    rtr::Table checkpoint();

private:
    // The statements that add a VRP and an AS to an index, or remove them.
    struct IndexStatements {
        const char* vrp;
        const char* as;
    };

    void index(Sequence change, const rtr::Delta& delta);
    void unindex(Sequence change);
    void run_for_records(const IndexStatements& statements, Sequence change, const rtr::Delta& delta);
    void visit_by_prefix(const verify::Selector& selector, Sequence after, Sequence last, const Visit& visit);

    Database& database_;
    bool indexed_;
};

}  // namespace ccrtrd::journal
