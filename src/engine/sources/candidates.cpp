#include "sources/candidates.hpp"

#include "common/words.hpp"

namespace ccrtrd::engine {
namespace {

// How old the evidence is by which `source` can make another one behind. A first contact is no evidence, and a
// second-hand date may be that of arrival, so it counts as older.
std::optional<Seconds> age_as_evidence(const Source& source, const Context& context) {
    const auto& [policy, now, events] = context;
    Seconds age = source.taken->age.at(now);
    if (source.taken->from_rtr()) {
        if (!source.rtr || !source.rtr->last_news) return std::nullopt;
        age = std::chrono::floor<Seconds>(now.steady - *source.rtr->last_news);
    }
    return source.taken->is_second_hand(policy) ? age + policy.failover_after : age;
}

// Leaders of one session are ordered by their serials. And RTR gives no date to a table that stands still, so such a
// table is not behind an equal one.
bool dates_tell_apart(const Source& source, const Source& other) {
    if (source.is_leader() && source.rtr && other.rtr && source.rtr->session == other.rtr->session) return false;
    return !source.taken->from_rtr() || !has_our_table(source) || !has_our_table(other);
}

// A cache dates a small table by each contact with its own source, which may be this cache. So beside a different
// table, the export of a small one is as old as its last change.
Seconds age_beside(const Source& source, const Source& other, const Context& context) {
    const Run& run = *source.taken;
    const Seconds age = run.age.at(context.now);
    const bool may_be_echo = run.is_second_hand(context.policy) && !run.from_rtr() && !run.is_global();
    if (!may_be_echo || (has_our_table(source) && has_our_table(other))) return age;
    return std::max(age, std::chrono::floor<Seconds>(context.now.steady - source.table_changed));
}

void mark_behind(std::span<const Source> sources, Candidates& candidates, const Context& context) {
    for (std::size_t other = 0; other < sources.size(); ++other) {
        if (!sources[other].taken || candidates[other].stale) continue;
        const std::optional<Seconds> newer = age_as_evidence(sources[other], context);
        for (std::size_t index = 0; newer && index < sources.size(); ++index) {
            const Source& source = sources[index];
            if (index == other || !source.taken || candidates[index].behind) continue;
            const Seconds age = age_beside(source, sources[other], context);
            if (age - *newer <= context.policy.failover_after || !dates_tell_apart(source, sources[other])) continue;
            candidates[index].behind =
                fmt::format("its data is {} older than that of {}",
                            format_duration(age - sources[other].taken->age.at(context.now)), sources[other].spec.name);
        }
    }
}

// The table goes back in date only when it is stale.
std::optional<std::string> why_barred(std::span<const Source> sources, std::size_t index, const Candidate& candidate,
                                      const TableInUse& table, const Context& context) {
    const auto& [policy, now, events] = context;
    const Source& source = sources[index];
    const Run& ours = *table.run;
    const std::size_t in_use = place_in_use(sources, table.run);
    const bool is_listed = in_use < sources.size();
    const bool stale = is_stale(ours, policy, now) || (is_listed && sources[in_use].has_fault(Fault::Kind::no_data));
    if (candidate.stale.has_value() != stale) return candidate.stale;

    // Admission has ordered the files of one source, and serials order the tables of one session.
    const bool continues =
        source.is_leader() ? source.rtr && source.rtr->session == table.served->session : index == in_use;
    if (continues) return std::nullopt;

    if (source.taken->from_rtr() && !stale) {
        const Instant our_date = ours.age.observed ? ours.age.born : before(now.steady, ours.age.at(now));
        const bool has_newer_news = source.rtr && source.rtr->last_news > our_date;
        if (!is_listed || has_newer_news || (index <= in_use && has_our_table(source))) return std::nullopt;
        return fmt::format("it has announced nothing that is newer than the table of {}", ours.source);
    }
    const Seconds lag = source.taken->age.at(now) - ours.age.at(now);
    const bool returns = index < in_use && ours.is_second_hand(policy) && !source.taken->from_rtr();
    if (lag <= (returns ? policy.failover_after : Seconds(0))) return std::nullopt;
    return fmt::format("its data is {} older than the table of {}", format_duration(lag), ours.source);
}

}  // namespace

SourceStatus::State Candidate::state() const {
    using State = SourceStatus::State;
    if (pending) return State::pending;
    if (missing) return State::missing;
    if (stale) return State::stale;
    if (suspect) return State::suspect;
    return behind ? State::behind : State::sound;
}

std::string Candidate::detail() const {
    return pending ? "" : missing.value_or(stale.value_or(suspect.value_or(behind.value_or(""))));
}

std::size_t place_in_use(std::span<const Source> sources, const SharedRun& table) {
    const auto gave_it = [&table](const Source& source) { return table && source.spec.name == table->source; };
    return static_cast<std::size_t>(std::ranges::find_if(sources, gave_it) - sources.begin());
}

Candidates assess(std::span<const Source> sources, const TableInUse& table, const Context& context) {
    const auto& [policy, now, events] = context;
    Candidates candidates;
    for (const Source& source : sources) {
        Candidate candidate{.pending = !source.progress.attempted};
        if (source.taken && is_stale(*source.taken, policy, now)) {
            candidate.stale = "its data is stale: " + why_stale(*source.taken, false, policy, now);
        }
        if (source.fault) {
            (source.has_fault(Fault::Kind::no_data) ? candidate.stale : candidate.missing) = source.fault->text;
        } else if (!source.taken) {
            candidate.missing = "it has given no good file yet";
        }
        if (source.taken && table.run) {
            candidate.barred = why_barred(sources, candidates.size(), candidate, table, context);
        }
        candidates.push_back(std::move(candidate));
    }
    mark_behind(sources, candidates, context);
    return candidates;
}

}  // namespace ccrtrd::engine
