#pragma once

#include "common/context.hpp"
#include "common/expiry.hpp"
#include "sources/source.hpp"

namespace ccrtrd::engine {

// The stage that adds the extra sets. They have no guard, and no part in the health of the cache.
class ExtraSets {
public:
    // `served` is the stored table, which tells what the stored sets gave at the time. It is null if there is none.
    ExtraSets(const std::vector<ExtraSpec>& specs, const ExtraFiles& stored, const rtr::SharedSnapshot& served);

    // A set that stays, by its name, keeps its file.
    void configure(const std::vector<ExtraSpec>& specs);

    // These ignore an input that is of no set's reader. The last returns the refusal of the file.
    void hear(const Reading& reading, const Now& now);
    void hear(const Looked& look, const Now& now);
    std::optional<Refusal> hear(const FileRead& file, const Context& context);

    // Brings the records of one set up to date with its file and the time, and returns its name. It returns nothing
    // once all are up to date. Only this changes what pass() adds, so that each serial has one cause.
    std::optional<std::string> refresh(const Now& now);
    const Revision& pass(const Revision& in);

    // The records that only the sets give, as of the last pass(). May be null.
    [[nodiscard]] const rtr::SharedTable& added() const { return out_.last().added; }
    [[nodiscard]] ExtraFiles files() const;
    [[nodiscard]] std::vector<ExtraStatus> status(const Now& now) const;

private:
    struct Set {
        ExtraSpec spec;
        SharedRun file;  // may be null
        WaitTimer timer;
        std::optional<std::string> trouble;
        Memo<rtr::SharedTable, SharedRun, std::vector<rtr::Prefix>, std::optional<Time>, bool> live;
    };

    struct Out {
        Revision revision;
        rtr::SharedTable added;
    };

    using Served = std::map<std::string, rtr::SharedTable>;

    Set* find(ReaderId reader);
    static rtr::SharedTable live_records(Set& set, const Now& now);
    static std::string detail_of(const Set& set, const Now& now);

    std::vector<Set> sets_;
    Served served_;  // by name; no table is empty
    Memo<Out, std::uint64_t, Served> out_;
};

}  // namespace ccrtrd::engine
