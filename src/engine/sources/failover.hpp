#pragma once

#include "common/update.hpp"
#include "guard/guard.hpp"
#include "sources/agreement.hpp"
#include "sources/choice.hpp"
#include "sources/repository_lag.hpp"
#include "sources/source_list.hpp"

namespace ccrtrd::engine {

// A file that is not used, and that `ccrtrctl accept` can take.
struct PassedOver {
    AcceptId id = 0;
    SharedRun run;
    std::string reason;
    bool refused = false;
};

// The policy of a cache that reads sources: it chooses one, and takes its files through the guard.
class Failover {
public:
    explicit Failover(Guard stored = Guard()) : guard(std::move(stored)) {}

    // Makes at most one change to the table. One change can allow the next, so call it until it gives nothing.
    std::optional<Update> next(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context);
    // After the last change of a step. It works out what the status shows, and tells of the standbys' new files.
    void conclude(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context);

    // Takes the file. A standby's refused file pushes no other source aside, and then there is no update.
    std::optional<Update> accept(const PassedOver& file, SourceList& sources, const rtr::SharedSnapshot& served,
                                 const Context& context);

    // The table as it is, for a change that was made after the guard.
    [[nodiscard]] Update update(Cause cause) const { return {guard.revision(), guard.let_through(), cause}; }
    // The same, just after the guard has taken a file or ended a hold.
    [[nodiscard]] Update update_by_guard(Cause cause) const {
        return {.revision = guard.revision(), .run = guard.let_through(), .cause = cause, .losses = guard.losses()};
    }
    [[nodiscard]] const SharedRun& table() const { return guard.let_through(); }
    [[nodiscard]] const Revision& revision() const { return guard.revision(); }
    [[nodiscard]] SharedGuardState state() const { return guard.state(); }
    void clock_stepped(Seconds by) { guard.clock_stepped(by); }

    // These four are as of the last conclude().
    [[nodiscard]] const Candidates& candidates() const { return candidates_; }
    [[nodiscard]] const std::vector<PassedOver>& passed_over() const { return passed_over_; }
    [[nodiscard]] const std::vector<Disagreement>& disagreements() const { return agreement_.disagreements(); }
    [[nodiscard]] const RepositoryLag& repository_lag() const { return repository_lag_; }

    Guard guard;

private:
    void review(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context);
    void mark_lost_anchors(std::span<const Source> sources, const Policy& policy);
    [[nodiscard]] Choice choice(const SourceList& sources, const Context& context) const;
    std::optional<Update> use_best_file(SourceList& sources, const Context& context);
    void tell_of_switch(const SourceList& sources, const Run& to, Events& events) const;
    Update update_from(Source& source, Cause cause) const;
    void list_passed_over(const SourceList& sources, const Context& context);

    Candidates candidates_;
    RepositoryLag repository_lag_;
    Agreement agreement_;
    std::vector<PassedOver> passed_over_;
};

}  // namespace ccrtrd::engine
