#include "writing/journal_db.hpp"

#include "ccrtrd/engine/records.hpp"
#include "ccrtrd/formats/digest.hpp"
#include "tables/exceptions.hpp"
#include "tables/rules.hpp"
#include "tables/schema.hpp"

namespace ccrtrd::journal {
namespace {

// After a crash, so much of the time before it may be taken for a part of the gap.
constexpr Seconds heartbeat{10};

// A source hashes its file once routers have been told.
constexpr Seconds hash_patience{2};

bool clock_has_stepped(const Now& then, const Now& now) {
    const Seconds drift = now.wall - then.wall - std::chrono::floor<Seconds>(now.steady - then.steady);
    return now.wall < then.wall || std::chrono::abs(drift) > Seconds(5);
}

std::optional<Digest> value_of(const engine::FileHash& hash) try {
    return hash.valid() && hash.wait_for(hash_patience) == std::future_status::ready ? hash.get() : std::nullopt;
} catch (const std::future_error&) {
    return std::nullopt;
}

ChangeHead head_from(const TableSource& table_source, rtr::SessionId session, rtr::Serial serial, Time time) {
    return {.time = time,
            .session = session,
            .serial = serial,
            .cause = table_source.cause,
            .source = table_source.source,
            .file = table_source.file,
            .file_hash = value_of(table_source.file_hash),
            .as_of = table_source.as_of,
            .losses = table_source.losses};
}

}  // namespace

void check_digest(const rtr::Table& table, const ChangeHead& head) {
    if (head.digest && digest_of(table) != *head.digest) {
        throw Damaged(fmt::format("the table after change {} does not have its digest", head.sequence));
    }
}

JournalDb::JournalDb(const std::string& path, const Stored& stored)
    : database_(path), on_disk_(!path.empty()), records_(database_, on_disk_) {
    try {
        prepare_schema(database_);
        state_.problems.resume(database_);
        if (const std::optional<Sequence> newest = database_.number("SELECT max(change) FROM changes")) {
            resume(*newest, stored.snapshot);
        } else if (stored.snapshot && !stored.snapshot->history.empty()) {
            database_.transaction([&] { begin_with_history(stored); });
        }
    } catch (const Damaged&) {
        database_.close_without_checkpoint();
        throw;
    }
}

void JournalDb::resume(Sequence newest, const rtr::SharedSnapshot& stored) {
    state_.head = head_of(database_, newest);
    if (Rows about = database_.query("SELECT gap FROM about WHERE gap IS NOT NULL"); about.next()) {
        state_.gap = *about.named<GapCause>(0);
    }
    if (stored && stored->serial == state_.head.serial && digest_of(*stored->table) == state_.head.digest) {
        state_.table = stored->table;
        return;
    }
    const std::optional<Sequence> checkpoint = records_.checkpoint_change();
    if (!checkpoint) throw Damaged("it has no checkpoint");
    state_.table = engine::share(records_.replay(records_.checkpoint(), {}, *checkpoint, newest));
    check_digest(*state_.table, state_.head);
}

// The state file does not say when the daemon was down, so these changes belong to no span.
void JournalDb::begin_with_history(const Stored& stored) {
    const rtr::Snapshot& snapshot = *stored.snapshot;
    const auto& steps = snapshot.history;
    rtr::Delta back = snapshot.delta_since(steps.front()->from);
    std::swap(back.announced, back.withdrawn);
    const auto head = [&](rtr::Serial serial, Time time) {
        return head_from({.as_of = time}, snapshot.session, serial, time);
    };
    append(head(steps.front()->from, steps.front()->time), nullptr, engine::share(patch(*snapshot.table, back)));
    for (const auto& step : steps) {
        const rtr::SharedTable table =
            step == steps.back() ? snapshot.table : engine::share(patch(*state_.table, step->delta));
        append(head(step->to, step->time), &step->delta, table);
    }
    state_.span.reset();
}

void JournalDb::append(ChangeHead head, const rtr::Delta* delta, rtr::SharedTable table) {
    head.previous_serial = state_.head.serial;
    head.digest = digest_of(*table);
    head.sequence = insert_head(database_, head, state_.span.value_or(0));
    if (delta != nullptr) records_.add(head.sequence, *delta);
    if (delta == nullptr && on_disk_) records_.set_checkpoint(head.sequence, *table);
    state_.head = std::move(head);
    state_.table = std::move(table);
}

bool JournalDb::has_nothing_to_write(const Entry& entry) const {
    if (!entry.happenings.empty() || !entry.publications.empty() || entry.follows_loss || entry.repositories)
        return false;
    if (!state_.problems.happenings_of(entry).empty()) return false;
    if (!state_.span) return !entry.serving;
    return entry.serving && !clock_has_stepped(*state_.last_seen, entry.now) &&
           entry.now.wall - state_.ended < heartbeat;
}

void JournalDb::interrupt() {
    if (state_.span) state_.gap = GapCause::unwritten;
    state_.span.reset();
}

void JournalDb::write(const Entry& entry, const std::function<void()>& prepare) {
    if (!entry.publications.empty()) unrecorded_ = entry.publications.back().table_source;
    if (!entry.publications.empty() || entry.awaits_impact) awaits_impact_ = entry.awaits_impact;
    const Sequence newest_before = state_.head.sequence;
    if (!has_nothing_to_write(entry)) {
        const State before = state_;
        try {
            prepare();
            database_.transaction([&] { write_in_transaction(entry); });
        } catch (const std::exception&) {
            state_ = before;
            interrupt();
            throw;
        }
    }
    state_.problems.take(entry);
    if (!entry.loading) before_serving_.clear();
    if (entry.loading) std::ranges::copy(entry.publications, std::back_inserter(before_serving_));
    if (!state_.span) return;
    state_.last_seen = entry.now;
    unrecorded_.reset();
    rules_ = entry.rules;
    if (state_.head.sequence == newest_before) return;
    if (awaits_impact_) impacts_.await(newest_before + 1, state_.head.sequence, Instant::clock::now());
    impacts_.join_newest();
}

void JournalDb::write_in_transaction(const Entry& entry) {
    for (const Happening& happening : entry.happenings) note(happening, entry.now.wall);
    for (const Happening& happening : state_.problems.happenings_of(entry)) note(happening, entry.now.wall);
    if (entry.repositories) state_.sampler.sample(database_, *entry.repositories, entry.now.wall);
    if (state_.span && entry.follows_loss) end_span(GapCause::unwritten);
    if (state_.span && clock_has_stepped(*state_.last_seen, entry.now)) {
        note(
            {"clock_stepped", log::Level::warning, "the clock was stepped from " + format_time(state_.last_seen->wall)},
            entry.now.wall);
        end_span(GapCause::clock);
    }
    if (state_.span && !entry.serving) end_span(GapCause::stale);
    if (!entry.serving) return;

    const bool opens = !state_.span;
    // A table that has been replaced already cannot be had, but the entry of a later one follows.
    const rtr::SharedTable table = entry.table.lock();
    if (opens && !table &&
        (!state_.table || state_.head.serial != entry.serial || state_.head.session != entry.session))
        return;
    if (opens) {
        database_.run("INSERT INTO spans VALUES (NULL, ?1, ?1, 0, ?2)", entry.now.wall, state_.gap);
        state_.span = database_.last_row();
        database_.run("UPDATE about SET gap = NULL");
    }
    const Sequence newest_before = state_.head.sequence;
    write_changes(before_serving_, entry.now.wall, opens);
    write_changes(entry.publications, entry.now.wall, opens);

    if (!state_.table || state_.head.session != entry.session || state_.head.serial != entry.serial) {
        if (!table) return end_span(GapCause::unwritten);
        ChangeHead head =
            head_from(unrecorded_.value_or(entry.table_source), entry.session, entry.serial, entry.now.wall);
        head.after_gap = opens && state_.table;
        head.losses.reset();  // This change may sum up several files.
        const std::optional<rtr::Delta> delta =
            state_.table ? std::optional(diff(*state_.table, *table)) : std::nullopt;
        append(std::move(head), delta ? &*delta : nullptr, table);
    }
    for (Sequence change = newest_before + 1; change <= state_.head.sequence; ++change) {
        store_rule_edits(database_, change, rules_, entry.rules);
    }
    if (entry.rules.exceptions != state_.exceptions) {
        store_exceptions(database_, entry.rules.exceptions->in_force, state_.head.sequence, entry.now.wall);
        state_.exceptions = entry.rules.exceptions;
    }
    if (opens) database_.run("UPDATE spans SET first_change = ? WHERE span = ?", state_.head.sequence, *state_.span);
    extend_span(entry.now.wall);
}

// Those that follow on from the newest change. Any other is caught up with as one.
void JournalDb::write_changes(const std::vector<Publication>& publications, Time time, bool after_gap) {
    for (const Publication& one : publications) {
        if (!one.step || !state_.table || one.session != state_.head.session || one.step->from != state_.head.serial)
            continue;
        rtr::SharedTable table = one.table.lock();
        if (!table) table = engine::share(patch(*state_.table, one.step->delta));
        ChangeHead head = head_from(one.table_source, one.session, one.step->to, time);
        head.after_gap = after_gap;
        append(std::move(head), &one.step->delta, std::move(table));
    }
}

void JournalDb::extend_span(Time until) {
    database_.run("UPDATE spans SET ended = ? WHERE span = ?", until, *state_.span);
    state_.ended = until;
}

void JournalDb::end_span(GapCause cause) {
    extend_span(state_.last_seen->wall);
    state_.span.reset();
    state_.gap = cause;
    store_gap();
}

// The cause is stored, so that a restart is not taken for the cause of this gap.
void JournalDb::store_gap() { database_.run("UPDATE about SET gap = ?", state_.gap); }

void JournalDb::note(const Happening& happening, Time time) {
    constexpr std::size_t longest_text = 4096;
    database_.run("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", happening.time.value_or(time), happening.kind,
                  happening.level, std::string_view(happening.text).substr(0, longest_text));
}

void JournalDb::close(const Now& now) {
    if (!state_.span) return store_gap();
    if (!clock_has_stepped(*state_.last_seen, now)) state_.last_seen = now;
    end_span(GapCause::down);
}

}  // namespace ccrtrd::journal
