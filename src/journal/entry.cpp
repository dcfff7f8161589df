#include "ccrtrd/journal/entry.hpp"

namespace ccrtrd::journal {
namespace {

Publication publication_of(const engine::event::Published& published) {
    const rtr::Snapshot& snapshot = *published.change.snapshot;
    const engine::Run& base = *published.run;
    const bool by_delta = published.change.kind == engine::Change::Kind::delta;
    TableSource origin{published.cause, base.source, base.file, base.as_of(), base.file_hash, published.losses};
    if (published.cause == engine::Cause::extra) origin = {published.cause, published.extra_set, "", base.as_of()};
    return {snapshot.session, by_delta ? snapshot.history.back() : nullptr, snapshot.table, std::move(origin)};
}

}  // namespace

std::size_t Entry::records() const { return changed_records() + (kept_table ? kept_table->counts().total() : 0); }

std::size_t Entry::changed_records() const {
    std::size_t count = 0;
    for (const Publication& one : publications) {
        if (one.step) count += one.step->delta.announced.counts().total() + one.step->delta.withdrawn.counts().total();
    }
    return count;
}

Entry entry_of(const engine::Outcome& outcome, const Now& now) {
    const engine::Status& status = *outcome.status;
    Entry entry{.now = now, .serving = status.serving, .loading = status.loading};
    entry.problems = status.problems;
    if (status.serving) {
        entry.session = status.snapshot->session;
        entry.serial = status.snapshot->serial;
        entry.table = status.snapshot->table;
        entry.table_source = {.source = status.source, .as_of = status.as_of};
        entry.rules = {status.rules.rules, status.exceptions};
    }
    for (const engine::Event& event : outcome.events) {
        if (const auto* published = std::get_if<engine::event::Published>(&event)) {
            if (published->change.kind != engine::Change::Kind::none)
                entry.publications.push_back(publication_of(*published));
        } else if (const auto* loaded = std::get_if<engine::event::Loaded>(&event)) {
            const Dataset& data = *loaded->run->data;
            if (loaded->change && data.repositories.manifests > 0) entry.repositories = data.repositories;
        } else {
            engine::LogLine line = engine::words_for(event).value();
            entry.happenings.push_back({engine::kind_of(event), line.level, std::move(line.text)});
        }
    }
    return entry;
}

}  // namespace ccrtrd::journal
