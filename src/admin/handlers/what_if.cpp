// Questions about the operator's own records. They change nothing.
#include "ccrtrd/api/what_if.hpp"

#include "handlers/handlers.hpp"

namespace ccrtrd::admin {

Response get_what_if(Context& context, const Request& request) {
    if (!request.parameters) throw Refused(400, request.parameters.error());
    api::Proposal proposal;
    std::vector<api::Parameter> others;
    for (const api::Parameter& parameter : *request.parameters) {
        if (!api::Proposal::is_parameter(parameter.first)) {
            others.push_back(parameter);
        } else if (const Result<> taken = proposal.take(parameter); !taken) {
            throw Refused(400, taken.error());
        }
    }
    constexpr std::array<std::string_view, 4> known{"add", "remove", "aspa", "limit"};
    const Result<Query> query = api::parse_query(others, known);
    if (!query) throw Refused(400, query.error());
    if (request.method == "POST") {
        Result<slurm::Rules> rules = slurm::parse(request.body, "the SLURM file");
        if (!rules) throw Refused(400, rules.error());
        proposal.rules = std::move(*rules);
    } else if (proposal.added.empty() && proposal.removed.empty()) {
        throw Refused(400, "say what to try, with add, remove or aspa, or POST a SLURM file");
    }

    api::Baseline baseline = api::Baseline::of(*context.serving(), context.backend.known_routes());
    const std::shared_ptr<const routes::RoutesStatus> feeds = context.backend.feeds();
    if (std::string note = note_on_own_routes(*feeds, *baseline.routes); !note.empty())
        baseline.notes.push_back(std::move(note));
    for (const routes::FeedStatus& feed : feeds->feeds) {
        if (feed.state != routes::FeedState::ready)
            baseline.notes.push_back(fmt::format("Feed {} is not ready, so routes may be missing.", feed.name));
    }
    constexpr std::size_t most_listed = 100'000;
    const std::size_t limit = std::min(limit_of(query->limit, routes::usual_impact_limit), most_listed);
    return response_of(api::WhatIf::of(std::move(proposal), baseline, limit));
}

// The two endpoints differ in how large a body they take.
Response post_what_if(Context& context, const Request& request) { return get_what_if(context, request); }

// By the validator's table, since our local rules do not reach other networks.
Response get_aspas(Context& context, const Request& request) {
    query_of(request, {});
    const engine::SharedStatus status = context.serving();
    return response_of(api::Aspas::of(routes::OwnNetwork::of(*context.backend.known_routes()), *status->data->table));
}

std::string note_on_own_routes(const routes::RoutesStatus& feeds, const routes::Routes& known) {
    const bool is_loading = std::ranges::count(feeds.feeds, routes::FeedState::loading, &routes::FeedStatus::state) > 0;
    if (feeds.counts.own > 0 || is_loading) return "";
    const std::set<rtr::Asn> own_ases = routes::own_ases_of(known);
    return own_ases.empty() ? "" : api::lack_of_own_routes(own_ases);
}

}  // namespace ccrtrd::admin
