#include "ccrtrd/api/history.hpp"

namespace ccrtrd::api {
namespace {

const char* words_for_cause(engine::Cause cause) {
    switch (cause) {
        case engine::Cause::source:
            return "the validator's data changed";
        case engine::Cause::switch_:
            return "another source took over";
        case engine::Cause::release:
            return "a later file confirmed a loss that was held";
        case engine::Cause::accept:
            return "an operator ran ccrtrctl accept";
        case engine::Cause::slurm:
            return "the local SLURM rules changed";
        case engine::Cause::expiry:
            return "a record reached its time of expiry";
        case engine::Cause::leader:
            return "the leader's table changed; ask the leader why";
        case engine::Cause::exception:
            return "a local exception began or ended";
        case engine::Cause::extra:
            return "an extra set changed, or became too old";
    }
    std::unreachable();
}

}  // namespace

Cause Cause::of(std::optional<engine::Cause> cause) {
    return {cause, cause ? words_for_cause(*cause) : "it was not recorded"};
}

std::vector<Gap> gaps_of(const std::vector<journal::Gap>& gaps) {
    std::vector<Gap> forms;
    forms.reserve(gaps.size());
    for (const journal::Gap& gap : gaps)
        forms.push_back({gap.from, gap.until, gap.cause, words_for(gap.cause), gap.after});
    return forms;
}

}  // namespace ccrtrd::api
