#include "handlers/served_table.hpp"

namespace ccrtrd::admin {

ServedTable ServedTable::at(Context& context, std::optional<Time> time, const verify::Selector& selector) {
    if (!time) {
        const engine::SharedStatus status = context.serving();
        return {status, {.stale = status->stale}};
    }
    const journal::PastTable past = answer_of(context.journal().table_at(*time, selector));
    return of(past, {.stale = false, .at = *time, .kept = context.kept(), .ambiguous = past.ambiguous});
}

ServedTable ServedTable::of(const journal::PastTable& past, api::Caveats caveats) {
    rtr::Table allowed;
    for (const engine::Exception& one : past.exceptions) allowed.add(std::get<rtr::Vrp>(one.rule.what));
    normalize(allowed);
    const auto status = std::make_shared<engine::Status>();
    status->snapshot =
        std::make_shared<const rtr::Snapshot>(rtr::Snapshot{past.head.session, past.head.serial, past.table});
    status->as_of = past.head.as_of;
    status->exceptions = std::make_shared<const engine::ExceptionState>(engine::ExceptionState{past.exceptions});
    status->provenances.allowed = engine::share(std::move(allowed));
    return {status, caveats};
}

rtr::SharedTable ServedTable::aspas_for(Context& context, const Route& route) const {
    if (!caveats.at) return records();
    // Beyond so many look-ups, it is quicker to rebuild the whole table.
    constexpr std::size_t most_lookups = 32;
    const std::set<rtr::Asn> ases = ases_in_path(route);
    if (ases.size() > most_lookups) return answer_of(context.journal().table_at(*caveats.at, {})).table;
    rtr::Table found;
    for (const rtr::Asn asn : ases) {
        const rtr::SharedTable of_as = answer_of(context.journal().table_at(*caveats.at, {.asn = asn})).table;
        if (const rtr::Aspa* aspa = of_as->find_aspa(asn)) found.aspas.push_back(*aspa);
    }
    return engine::share(std::move(found));
}

}  // namespace ccrtrd::admin
