// All that is known of why a route has its verdict.
#include <set>

#include "handlers.hpp"
#include "json_values.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

struct Asked {
    rtr::Prefix route;
    std::optional<rtr::Asn> origin;

    [[nodiscard]] std::vector<rtr::Vrp> covering_in(const rtr::Table& table) const {
        return verify::validate(table, route, 0).covering;
    }
    [[nodiscard]] json::value validity_in(const rtr::Table& table) const {
        return origin ? text(name_of(validity_of(verify::Covering(table, route), route, *origin))) : json::value();
    }
};

// The local rules that bear on a route.
class RulesAround {
public:
    RulesAround(const slurm::Rules& rules, const rtr::Prefix& route) {
        for (const slurm::Rule& rule : rules) {
            if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what); vrp != nullptr && vrp->prefix.covers(route)) {
                assertions_.try_emplace(*vrp, &rule);
            }
            const auto* filter = std::get_if<slurm::PrefixFilter>(&rule.what);
            if (filter == nullptr || (filter->prefix && !filter->prefix->covers(route))) continue;
            // Of two that cover the route, the shorter takes in all that the longer does.
            const slurm::Rule*& widest = filters_[filter->asn];
            if (widest == nullptr || length_of(rule) < length_of(*widest)) widest = &rule;
        }
    }

    // These give null if there is none, and want a VRP that covers the route.
    [[nodiscard]] const slurm::Rule* asserting(const rtr::Vrp& vrp) const {
        const auto found = assertions_.find(vrp);
        return found == assertions_.end() ? nullptr : found->second;
    }

    [[nodiscard]] const slurm::Rule* filtering(const rtr::Vrp& vrp) const {
        for (const std::optional<rtr::Asn>& asn : {std::optional(vrp.asn), std::optional<rtr::Asn>()}) {
            const auto found = filters_.find(asn);
            if (found != filters_.end() && length_of(*found->second) <= vrp.prefix.length) return found->second;
        }
        return nullptr;
    }

private:
    static unsigned length_of(const slurm::Rule& filter) {
        return std::get<slurm::PrefixFilter>(filter.what).prefix.value_or(rtr::Prefix{}).length;
    }

    std::map<rtr::Vrp, const slurm::Rule*> assertions_;
    std::map<std::optional<rtr::Asn>, const slurm::Rule*> filters_;
};

json::value rule_or_null(const slurm::Rule* rule) {
    if (rule == nullptr) return {};
    return Object()
        .with("file", text(rule->file))
        .with("entry", text(rule->entry))
        .with("rule", text(describe(*rule)))
        .with("comment", text_or_null(rule->comment));
}

Object object_of(const rtr::Vrp& vrp, const Asked& asked) {
    return Object()
        .with("prefix", text(to_string(vrp.prefix)))
        .with("max_length", vrp.max_length)
        .with("asn", vrp.asn)
        .with("effect", effect_of(vrp, asked.route, asked.origin.value_or(vrp.asn)));
}

json::array vrps_in(const rtr::Table& table, const Asked& asked) {
    json::array vrps;
    for (const rtr::Vrp& vrp : asked.covering_in(table)) vrps.push_back(object_of(vrp, asked));
    return vrps;
}

json::array served_vrps(const rtr::Table& table, const Asked& asked, const engine::Status& status,
                        const RulesAround& rules) {
    json::array vrps;
    // Neither a leader nor the journal says where a record is from.
    const bool knows_origins = status.snapshot && !status.follower;
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        const char* origin =
            knows_origins ? engine::origin_names.at(static_cast<std::size_t>(status.origins.of(vrp))) : "";
        vrps.push_back(object_of(vrp, asked)
                           .with("origin", text_or_null(origin))
                           .with("rule", rule_or_null(rules.asserting(vrp))));
    }
    return vrps;
}

json::array allowed_by(const rtr::Table& table, const Asked& asked) {
    std::set<rtr::Asn> origins;
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        if (verify::matches(vrp, asked.route, vrp.asn)) origins.insert(vrp.asn);
    }
    return json::array(origins.begin(), origins.end());
}

json::array filtered_from(const engine::Status& status, const Asked& asked, const RulesAround& rules) {
    json::array vrps;
    if (!status.data) return vrps;
    for (const rtr::Vrp& vrp : asked.covering_in(*status.data->table)) {
        const slurm::Rule* filter = status.snapshot->table->has(vrp) ? nullptr : rules.filtering(vrp);
        if (filter != nullptr) vrps.push_back(object_of(vrp, asked).with("rule", rule_or_null(filter)));
    }
    return vrps;
}

// They are set beside the table before the local rules, which apply to all of them alike.
json::array disagreeing(const engine::Status& status, const Asked& asked) {
    json::array sources;
    for (const engine::SourceStatus& source : status.sources) {
        if (!source.table) continue;
        const rtr::Table& ours = *status.data->table;
        const json::value validity = asked.validity_in(*source.table);
        const bool agrees = asked.origin ? validity == asked.validity_in(ours)
                                         : asked.covering_in(*source.table) == asked.covering_in(ours);
        if (agrees || (asked.origin && validity == asked.validity_in(*status.snapshot->table))) continue;
        sources.push_back(Object()
                              .with("source", text(source.name))
                              .with("validity", validity)
                              .with("vrps", vrps_in(*source.table, asked)));
    }
    return sources;
}

json::value change_or_null(const std::optional<journal::Change>& change, const Asked& asked) {
    if (!change) return {};
    const journal::ChangeHead& head = change->head;
    return Object()
        .with("sequence", head.sequence)
        .with("serial", head.serial)
        .with("time", time_or_null(head.time))
        .with("cause", text_or_null(head.cause))
        .with("source", text_or_null(head.source))
        .with("file", text_or_null(head.file))
        .with("after_gap", head.after_gap)
        .with("announced", vrps_in(change->delta.announced, asked))
        .with("withdrawn", vrps_in(change->delta.withdrawn, asked));
}

}  // namespace

Response get_why(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "at"});
    if (!query.prefix) throw Refused(400, "want a prefix, as in ?prefix=192.0.2.0/24&asn=64496");
    const Asked asked{*query.prefix, query.asn};
    journal::Journal& journal = journal_of(context);

    // Of the past, the status knows nothing. Of the present, it can answer even if the journal cannot.
    const engine::SharedStatus status = query.at ? std::make_shared<const engine::Status>() : serving(context);
    const journal::When when = query.at ? journal::When(*query.at) : journal::When(status->snapshot->serial);
    const journal::Answer<journal::Story> story = journal.story(asked.route, asked.origin, when);
    if (query.at && !story) throw refusal_of(story.error());
    const rtr::Table& table = query.at ? *story->covering.table : *status->snapshot->table;
    const journal::Story told = story.value_or(journal::Story{});
    const RulesAround rules(*status->rules.rules, asked.route);

    return {.body = line_of(Object()
                                .with("validity", asked.validity_in(table))
                                .with("prefix", text(to_string(asked.route)))
                                .with("asn", asked.origin ? json::value(*asked.origin) : json::value())
                                .with("serial", query.at ? told.covering.head.serial : status->snapshot->serial)
                                .with("stale", status->stale)
                                .with("at", time_or_null(query.at))
                                .with("ambiguous", told.covering.ambiguous)
                                .with("kept", text_or_null(story ? kept_in(journal) : ""))
                                .with("journal_error", text_or_null(story ? "" : story.error().text))
                                .with("vrps", served_vrps(table, asked, *status, rules))
                                .with("allowed", allowed_by(table, asked))
                                .with("since", story ? time_or_null(told.since) : json::value())
                                .with("before", text_or_null(told.before ? name_of(*told.before) : ""))
                                .with("cause", text_or_null(told.change ? told.change->head.cause : ""))
                                .with("change", change_or_null(told.change, asked))
                                .with("filtered", filtered_from(*status, asked, rules))
                                .with("disagree", disagreeing(*status, asked))
                                .with("held_until", status->hold ? time_or_null(status->hold->until) : json::value()))};
}

}  // namespace ccrtrd::admin
