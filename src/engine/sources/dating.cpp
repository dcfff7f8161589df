#include "sources/dating.hpp"

#include <algorithm>

namespace ccrtrd::engine {

bool has_our_table(const Source& source) {
    const SharedDelta& delta = source.comparison.delta();
    if (!source.taken || !delta || !delta->announced.empty()) return false;
    const rtr::Counts lacked = delta->withdrawn.counts();
    const Dataset& data = *source.taken->data;
    return lacked.vrps() == 0 && (lacked.aspas == 0 || !data.has_aspas) && (lacked.keys == 0 || !data.has_keys);
}

SharedExpiryCounts expiry_counts_of(const Dataset& data) {
    if (data.table->counts().vrps() < global_size) return nullptr;
    ExpiryCounts counts;
    for (const auto& [time, records] : data.expiries) {
        if (const std::size_t vrps = records.counts().vrps(); vrps > 0) counts.emplace_hint(counts.end(), time, vrps);
    }
    return counts.empty() ? nullptr : std::make_shared<const ExpiryCounts>(std::move(counts));
}

bool is_renewed(const Dataset& data, const ExpiryCounts& counts, const ExpiryCounts& before, const SharedRun& taken) {
    const auto has_grown = [&before](const auto& entry) {
        const auto earlier = before.find(entry.first);
        return earlier == before.end() || earlier->second < entry.second;
    };
    if (std::ranges::any_of(counts, has_grown)) return true;
    return taken && !delta_between(taken->table(), data.table)->announced.empty();
}

bool is_news(const rtr::SharedTable& table, Source& source, const TableInUse& in_use) {
    const rtr::Table& before = *source.taken->table();
    if (!in_use.run) return !diff(before, *table).announced.empty();
    // What we filter out is not new to us, and neither is what our local rules add.
    const rtr::Table& beyond_ours = source.comparison.compare(in_use.revision, table)->announced;
    return !lacking(lacking(lacking(beyond_ours, before), *in_use.run->table()), *in_use.served->table).empty();
}

SharedRun with_our_date(const Source& source, const TableInUse& in_use) {
    const Run& ours = *in_use.run;
    const Run& theirs = *source.taken;
    // A later serial of our own session is no older than ours either (RFC 1982).
    const bool is_later = source.is_leader() && source.rtr && source.rtr->session == in_use.served->session &&
                          source.rtr->serial - in_use.served->serial < rtr::Serial{1} << 31U;
    const bool takes_date = has_our_table(source) || (is_later && theirs.age.born < ours.age.born);
    const Age age = takes_date ? ours.age : theirs.age;
    const bool takes_contact =
        (takes_date || is_later) && ours.contact && (!theirs.contact || theirs.contact->born < ours.contact->born);
    if (age == theirs.age && !takes_contact) return source.taken;
    return changed(source.taken, [&](Run& run) {
        run.age = age;
        if (takes_contact) run.contact = ours.contact;
    });
}

}  // namespace ccrtrd::engine
