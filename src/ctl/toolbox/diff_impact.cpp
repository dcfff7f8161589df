#include "toolbox/diff_impact.hpp"

#include "ccrtrd/base/text.hpp"
#include "input/route_input.hpp"
#include "output/impact.hpp"
#include "output/route_words.hpp"

namespace ccrtrd::ctl {
namespace {

// No one reads a longer list, and --json has all the routes.
constexpr std::size_t most_routes_in_text = 100'000;

rtr::SharedTable table_if_served(const Input& input) {
    Input copy{.name = input.name, .kind = input.kind};
    copy.content.aspects = input.content.aspects;
    copy.content.table = input.content.table;
    return as_served(std::move(copy));
}

}  // namespace

DiffImpact::DiffImpact(const Input& first, const Input& second, const DiffOptions& options)
    : policy_{.from = options.from, .aspa_enforced = options.aspa_enforced},
      summary_(options.summary),
      after_(table_if_served(second)) {
    const rtr::SharedTable before = table_if_served(first);
    for (const Input* input : {&first, &second}) {
        warn_of_judging_by_expired(*input);
        if (options.aspa_enforced && !input->content.has(ccr::Aspect::aspas))
            warn("{}: it carries no ASPAs, so the impact takes it to have none", input->name);
    }
    const route_file::Options reading = apply_route_flags(options.route_file, policy_);
    const routes::Routes known{.tables = {read_route_table(*options.routes, reading)}, .policy = policy_};
    const rtr::Delta delta = rtr::diff(*before, *after_);
    impact_ = routes::impact_of(known, *before, *after_, delta, options.json ? SIZE_MAX : most_routes_in_text);
}

void DiffImpact::print() const {
    const verify::Judge judge(*after_, policy_);
    print_impact(impact_, {.heading = fmt::format("impact on {}:", count_of(impact_.counts.known_routes, "route")),
                           .most_lines = summary_ ? impact_lines_shown : SIZE_MAX,
                           .explain = explainer(*after_, judge)});
}

}  // namespace ccrtrd::ctl
