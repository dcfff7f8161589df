#include "sources/source_list.hpp"

#include "common/suspicion.hpp"
#include "sources/dating.hpp"

namespace ccrtrd::engine {
namespace {

// A source that is listed again must not look younger for it, so the dates of some unlisted ones are kept.
constexpr std::size_t unlisted_remembered = 64;

// A leader is asked every second, so a shorter gap between answers is no silence.
constexpr Seconds least_silence{3};

bool same_data(const Dataset& a, const Dataset& b) {
    const auto parts = [](const Dataset& data) {
        return std::tie(data.produced_at, data.as_of, data.table, data.has_roas, data.has_aspas, data.has_keys,
                        data.trust_anchors, data.manifest_akis, data.repositories, data.expiries, data.labels,
                        data.valid_until, data.failed_tals, data.bad_records);
    };
    return parts(a) == parts(b);
}

void share_table(Dataset& data, const SharedRun& other) {
    if (other && *other->table() == *data.table) data.table = other->table();
}

std::optional<Fault> failure_of(const std::optional<std::string>& text) {
    return text ? std::optional(Fault{Fault::Kind::failed, *text}) : std::nullopt;
}

void set_fault(Source& source, std::optional<Fault> fault, Events& events) {
    // A cache is asked so often that one outage is worth only one line, whatever its causes.
    const bool speaks_rtr = source.is_leader() || source.spec.kind == SourceSpec::Kind::rtr;
    const bool is_told = fault == source.fault || (fault && speaks_rtr && source.has_fault(fault->kind));
    source.fault = std::move(fault);
    if (is_told) return;
    if (!source.fault) {
        events.emplace_back(event::SourceRecovered{source.spec});
    } else if (source.has_fault(Fault::Kind::no_data)) {
        events.emplace_back(event::SourceHasNoData{source.spec});
    } else {
        events.emplace_back(event::SourceFailed{source.spec, source.fault->text});
    }
}

void end_attempt(Progress& progress, Round round, const Now& now) {
    progress.attempted = true;
    progress.round = round;
    progress.timer.set(false, now.steady);
}

Refusal refuse(Refusals& refusals, Refusal refusal, const FileRead& file, Events& events) {
    const std::optional<Refusal>& last = refusals.logged;
    if (!file.repeat || !last || last->file != refusal.file || last->cause != refusal.cause) {
        events.emplace_back(event::Refused{refusal});
    }
    if (file.foremost) refusals.standing = refusal;
    refusals.logged = refusal;
    return refusal;
}

void note_shrunk_repositories(Source& source, const Dataset& data, Time now) {
    if (!source.taken || !data.manifest_akis) return;
    ShrunkRepositories shrunk = *source.shrunk;
    for (const ManifestLoss& loss : losses_between(source.taken->data->repositories, data.repositories)) {
        if (!loss.is_outage() || shrunk.size() >= most_repositories) break;
        if (std::ranges::count(shrunk, loss.host, &ShrunkRepository::host) == 0)
            shrunk.push_back({loss.host, loss.of, loss.of - loss.lost, now});
    }
    update_shrunk(shrunk, data, now);
    source.shrunk = std::make_shared<const ShrunkRepositories>(std::move(shrunk));
}

// The look that found the file ends a moment later. What it says must not lag behind the table.
void note_good_file(Source& source, const FileRead& file, const Context& context) {
    source.progress.attempted = true;
    source.progress.last_read = context.now.wall;
    set_fault(source, std::nullopt, context.events);
    if (!file.foremost) return;
    source.refusals.standing.reset();
    source.refusals.run.reset();
}

}  // namespace

void SourceList::configure(std::span<const SourceSpec> specs, const Now& now) {
    std::vector<Source> listed;
    listed.reserve(specs.size());
    for (const SourceSpec& spec : specs) {
        const Source* known = find(spec.name);
        Source& source = listed.emplace_back(
            known != nullptr ? *known : Source{.progress = {now.steady}, .table_changed = now.steady});
        if (source.spec.id != spec.id) source.progress.timer.set(true, now.steady);
        source.spec = spec;
    }
    sources_ = std::move(listed);
    if (last_files_.size() <= sources_.size() + unlisted_remembered) return;
    std::erase_if(last_files_, [this](const auto& entry) { return find(entry.first) == nullptr; });
}

void SourceList::restore(LastFiles last_files, const SharedRun& file_in_use, const Policy& policy, const Now& now) {
    last_files_ = std::move(last_files);
    for (auto& entry : last_files_) entry.second.age = entry.second.age.settled(policy, now);
    for (Source& source : sources_) {
        if (source.spec.name == file_in_use->source) source.taken = file_in_use;
    }
}

Source* SourceList::find(ReaderId reader) {
    const auto found = std::ranges::find_if(sources_, [&](const Source& source) { return source.spec.id == reader; });
    return found == sources_.end() ? nullptr : &*found;
}

const Source* SourceList::find(std::string_view name) const {
    const auto found = std::ranges::find_if(sources_, [&](const Source& source) { return source.spec.name == name; });
    return found == sources_.end() ? nullptr : &*found;
}

const LastFile* SourceList::last_file_of(const Source& source) const {
    const auto found = last_files_.find(source.spec.name);
    return found == last_files_.end() ? nullptr : &found->second;
}

const LastFile* SourceList::bar_of(const Source& source, const Run& run, const Context& context) const {
    const LastFile* last = run.from_rtr() ? nullptr : last_file_of(source);
    if (last == nullptr || !source.taken || source.taken->written != last->produced_at) return last;
    // An earlier release may have given the stored file a later date than this one does.
    const bool is_the_same_run =
        !source.progress.last_read && run.written == last->produced_at && run.table() == source.taken->table();
    return is_the_same_run || is_stale(*source.taken, context.policy, context.now) ? nullptr : last;
}

bool SourceList::hear(Source& source, const FileFound& file) const {
    const LastFile* last = last_file_of(source);
    source.progress.has_known_file = last != nullptr && last->stamp == file.stamp;
    return source.progress.has_known_file;
}

// Neither a second reading nor a new stamp on the same records is evidence that the data is any newer.
void SourceList::date_file(const Source& source, const FileRead& file) const {
    const LastFile* last = last_file_of(source);
    if (last == nullptr) return;
    Dataset& data = **file.data;
    if (file.undated_body) {
        const bool same_table = source.taken && source.taken->table() == data.table;
        const bool seen_before = last->undated_body ? last->undated_body == file.undated_body : same_table;
        if (seen_before) data.produced_at = data.as_of = last->produced_at;
    }
    const SharedExpiryCounts counts = last->expiry_counts ? expiry_counts_of(data) : nullptr;
    if (counts && !is_renewed(data, *counts, *last->expiry_counts, source.taken)) {
        data.as_of = std::min(data.as_of, last->age.date);
    }
}

std::optional<Refusal> SourceList::hear(Source& source, const FileRead& file, const TableInUse& in_use,
                                        const Context& context) {
    if (!file.data) {
        if (file.foremost) source.refusals.run.reset();
        return refuse(source.refusals, {file.file, Refusal::Cause::damaged, file.data.error()}, file, context.events);
    }
    Dataset& data = **file.data;
    share_table(data, in_use.run);
    share_table(data, source.taken);
    date_file(source, file);

    const LastFile* last = last_file_of(source);
    const bool same_date = last != nullptr && last->age.date == data.as_of;
    const Channel channel = file.exported ? Channel::cache_export : Channel::file;
    if (source.taken && source.taken->channel == channel && same_data(*source.taken->data, data)) {
        if (!file.repeat) source.untold_since = file.began;
        if (same_date) {
            last_files_[source.spec.name].undated_body = file.undated_body;
            last_files_[source.spec.name].stamp = file.stamp;
        }
        note_good_file(source, file, context);
        return std::nullopt;
    }
    const Run run{.source = source.spec.name,
                  .file = file.file,
                  .data = *file.data,
                  .age = same_date ? last->age : Age::of(data.as_of, context.policy, context.now),
                  .written = data.produced_at,
                  .channel = channel,
                  .file_hash = file.hash};
    return offer(source, std::make_shared<const Run>(run), file, context);
}

std::optional<Refusal> SourceList::offer(Source& source, const SharedRun& run, const FileRead& file,
                                         const Context& context) {
    std::optional<Refusal> refusal = admit(*run, bar_of(source, *run, context), context.policy, context.now);
    if (!refusal) {
        take(source, run, file, context);
        note_good_file(source, file, context);
        return std::nullopt;
    }
    if (file.foremost) source.refusals.run = refusal->acceptable() ? run : nullptr;
    if (file.foremost && refusal->acceptable()) refusal->text += "; `ccrtrctl accept` can take it";
    return refuse(source.refusals, std::move(*refusal), file, context.events);
}

void SourceList::take(Source& source, SharedRun run, const FileRead& file, const Context& context) {
    const Dataset& data = *run->data;
    if (!source.taken || source.taken->data->warnings != data.warnings) {
        for (const std::string& text : data.warnings) context.events.emplace_back(event::Remarked{run->file, text});
    }
    const LastFile* last = last_file_of(source);
    const bool was_known = last != nullptr && !source.progress.last_read &&
                           (run->from_rtr() ? !source.taken : last->produced_at == run->written);
    source.arrived = was_known ? std::nullopt : std::optional(context.now.steady);
    source.untold_since = file.began;
    if (!source.taken || source.taken->table() != run->table()) source.table_changed = context.now.steady;
    if (source.refusals.run && source.refusals.run->file == run->file) source.refusals.run.reset();
    if (run->from_rtr()) return renew(source, std::move(run));
    last_files_[source.spec.name] = {run->written, run->age, file.undated_body, file.stamp, expiry_counts_of(data)};
    note_shrunk_repositories(source, data, context.now.wall);
    source.taken = std::move(run);
}

// Of an RTR source, only the date has to outlast a restart.
void SourceList::renew(Source& source, SharedRun run) {
    last_files_[source.spec.name] = {.age = run->age};
    source.taken = std::move(run);
}

void SourceList::take_refused(Source& source, const Context& context) {
    take(source, source.refusals.run, {.began = context.now.steady}, context);
    source.progress.last_read = context.now.wall;
}

void SourceList::hear(Source& source, const Looked& look, const Context& context) {
    end_attempt(source.progress, look.round, context.now);
    set_fault(source, failure_of(look.trouble), context.events);
    Refusals& refusals = source.refusals;
    refusals.standing = look.refusal;
    const bool still_there =
        look.refusal && look.refusal->acceptable() && refusals.run && look.refusal->file == refusals.run->file;
    if (!still_there) refusals.run.reset();
    if (look.http_status) ++source.progress.fetches[*look.http_status];
    if (look.http_status == 304 && !look.refusal) source.progress.last_read = context.now.wall;
}

void SourceList::hear(Source& source, const Answered& answer, const TableInUse& in_use, const Context& context) {
    end_attempt(source.progress, answer.round, context.now);
    if (const auto* failure = std::get_if<Answered::Failure>(&answer.answer)) {
        set_fault(source, failure_of(failure->text), context.events);
    } else if (const auto* holding = std::get_if<rtr::RouterState>(&answer.answer)) {
        set_fault(source, std::nullopt, context.events);
        hear_table(source, *holding, in_use, context);
    } else {
        set_fault(source, Fault{Fault::Kind::no_data, "it answers No Data Available"}, context.events);
        source.refusals = {.logged = source.refusals.logged};
        source.taken = disowned(source.taken);
    }
}

void SourceList::hear_table(Source& source, const rtr::RouterState& holding, const TableInUse& in_use,
                            const Context& context) {
    const Now& now = context.now;
    const SharedRun before = source.taken;
    const LastFile* last = last_file_of(source);
    const bool unchanged = before && (before->table() == holding.table || *before->table() == *holding.table);
    const bool news = before && !unchanged && is_news(holding.table, source, in_use);
    // A cache that starts afresh may do so on an old file. Its table is dated like a first contact, and proves nothing.
    const bool same_session = !source.rtr || source.rtr->session == holding.session;
    std::optional<Instant> last_news = source.rtr && same_session ? source.rtr->last_news : std::nullopt;
    if (news && same_session) last_news = now.steady;
    source.rtr = RtrContact{now.steady, holding.session, holding.serial, last_news};

    Run run = before ? *before : Run{.age = last != nullptr ? last->age : Age::of_now(now)};
    run.source = run.file = source.spec.name;
    run.channel = Channel::rtr;
    run.disowned = false;
    if (news) run.age = Age::of_now(now);
    if (!unchanged) run.written = now.wall;
    if (!before || before->table() != holding.table) {
        run.data = std::make_shared<const Dataset>(Dataset{.produced_at = run.written,
                                                           .as_of = run.age.date,
                                                           .table = holding.table,
                                                           .has_aspas = holding.version >= 2,
                                                           .has_keys = holding.version >= 1});
    }
    if (&source == sources_.data() && !run.is_global()) run.contact = Age::of_now(now);

    // A leader's table is served as it is. An empty table that the operator has accepted is renewed like any other.
    const FileRead as_file{.began = now.steady,
                           .repeat = source.refusals.run && source.refusals.run->table() == holding.table};
    if (source.is_leader() || unchanged) {
        if (!source.is_leader() && !source.progress.last_read) source.untold_since = now.steady;
        renew(source, std::make_shared<const Run>(std::move(run)));
        note_good_file(source, as_file, context);
    } else {
        offer(source, std::make_shared<const Run>(std::move(run)), as_file, context);
    }
}

void SourceList::compare_with(const TableInUse& in_use) {
    if (!in_use.run) return;
    for (Source& source : sources_) {
        if (!source.taken) continue;
        source.comparison.compare(in_use.revision, source.taken->table());
        if (!source.taken->from_rtr() || source.spec.name == in_use.run->source) continue;
        if (SharedRun dated = with_our_date(source, in_use); dated != source.taken) renew(source, std::move(dated));
    }
}

bool SourceList::is_free_now(const Source& source, const Context& context) const {
    const Run& run = *source.refusals.run;
    const LastFile* bar = bar_of(source, run, context);
    if (is_stale(run, context.policy, context.now) || admit(run, bar, context.policy, context.now)) return false;
    // A clock that is set back makes the last file look early. That must not let an older one in.
    return bar == nullptr || run.age.at(context.now) <= bar->age.at(context.now);
}

void SourceList::keep_time(const Context& context) {
    const auto& [policy, now, events] = context;
    for (Source& source : sources_) {
        if (source.refusals.run && is_free_now(source, context)) take_refused(source, context);

        if (source.spec.kind == SourceSpec::Kind::local && source.progress.timer.exceeds(longest_read, now.steady)) {
            const std::string text = "its file system has not answered for over " + format_duration(longest_read);
            set_fault(source, Fault{Fault::Kind::hangs, text}, events);
            source.progress.attempted = true;
        }

        // A leader that hangs reports nothing until its query times out, and its last answer must not stand till then.
        const Seconds patience = std::max(policy.failover_after, least_silence);
        if (source.is_leader() && source.rtr && !source.fault &&
            std::chrono::floor<Seconds>(now.steady - source.rtr->last_table) > patience) {
            set_fault(source, failure_of("it has not answered for over " + format_duration(patience)), events);
        }
    }
}

void SourceList::clock_stepped(Seconds by) {
    for (Source& source : sources_) {
        source.taken = stepped(source.taken, by);
        source.refusals.run = stepped(source.refusals.run, by);
        // The step may make the table look as if it had been stale when that file arrived.
        source.arrived.reset();
    }
    for (auto& entry : last_files_) entry.second.age = entry.second.age.stepped(by);
}

}  // namespace ccrtrd::engine
