#include "ccrtrd/api/records.hpp"

namespace ccrtrd::api {
namespace {

rtr::Vrp record_of(const rtr::Vrp4& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
rtr::Vrp record_of(const rtr::Vrp6& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): the argument is a table's element.
const rtr::Aspa& record_of(const rtr::Aspa& aspa) { return aspa; }
const rtr::RouterKey& record_of(const rtr::RouterKey& key) { return key; }
// NOLINTEND(bugprone-return-const-ref-from-parameter)

// Emits records of `list` from the index `next` on, and counts them off the limit. Returns whether more are to come.
template <class List, class Emit>
bool emit_selected(const List& list, std::size_t& next, Listing& listing, const Emit& emit) {
    for (bool has_room = true; next < list.size() && listing.limit > 0; ++next) {
        if (!has_room) return true;
        const auto& record = record_of(list[next]);
        if (!listing.selector.selects(record)) continue;
        --listing.limit;
        has_room = emit({record, listing.remarks ? listing.remarks(&record) : Remarks()});
    }
    return false;
}

}  // namespace

Records Records::of(const rtr::SharedTable& table, const Listing& listing) {
    const auto shared = std::make_shared<Listing>(listing);
    constexpr std::size_t start = 0;
    return {{[table, shared, ipv4 = start, ipv6 = start](const auto& emit) mutable {
                return emit_selected(table->ipv4, ipv4, *shared, emit) ||
                       emit_selected(table->ipv6, ipv6, *shared, emit);
            }},
            {[table, shared, next = start](const auto& emit) mutable {
                return emit_selected(table->aspas, next, *shared, emit);
            }},
            {[table, shared, next = start](const auto& emit) mutable {
                return emit_selected(table->keys, next, *shared, emit);
            }}};
}

void Records::collect_in(rtr::Table& table) {
    vrps.take = [&table](const Listed<rtr::Vrp>& one) { table.add(one.record); };
    aspas.take = [&table](const Listed<rtr::Aspa>& one) { table.aspas.push_back(one.record); };
    router_keys.take = [&table](const Listed<rtr::RouterKey>& one) { table.keys.push_back(one.record); };
}

Delta Delta::of(const std::shared_ptr<const rtr::Delta>& delta, const Listing& listing) {
    return {{count_selected(delta->announced, listing.selector).total(),
             count_selected(delta->withdrawn, listing.selector).total()},
            Records::of({delta, &delta->announced}, listing),
            Records::of({delta, &delta->withdrawn}, listing)};
}

void Delta::collect_in(rtr::Delta& delta) {
    announced.collect_in(delta.announced);
    withdrawn.collect_in(delta.withdrawn);
}

rtr::Counts count_selected(const rtr::Table& table, const verify::Selector& selector) {
    if (selector.selects_all()) return table.counts();
    const auto count = [&selector](const auto& list) {
        const auto is_selected = [&selector](const auto& item) { return selector.selects(record_of(item)); };
        return static_cast<std::size_t>(std::ranges::count_if(list, is_selected));
    };
    return {count(table.ipv4), count(table.ipv6), count(table.keys), count(table.aspas)};
}

}  // namespace ccrtrd::api
