#include "source_list.hpp"

#include "ccrtrd/engine/engine.hpp"

namespace ccrtrd::engine {
namespace {

// A source that is listed again must not look younger for it, so the dates of some unlisted ones are kept.
constexpr std::size_t unlisted_remembered = 64;

// A leader is asked every second, so a shorter gap between answers is no silence.
constexpr Seconds least_silence{3};

bool same_data(const Dataset& a, const Dataset& b) {
    const auto parts = [](const Dataset& data) {
        return std::tie(data.produced_at, data.as_of, data.table, data.has_roas, data.has_aspas, data.trust_anchors,
                        data.manifest_akis, data.expiries, data.labels, data.valid_until, data.failed_tals,
                        data.bad_records);
    };
    return parts(a) == parts(b);
}

void share_table(Dataset& data, const SharedRun& other) {
    if (other && *other->table() == *data.table) data.table = other->table();
}

void set_trouble(Source& source, std::optional<std::string> trouble, Events& events) {
    // A cache is asked so often that the cause of one outage is worth one line.
    const bool speaks_rtr = source.spec.kind == SourceSpec::Kind::leader || source.spec.kind == SourceSpec::Kind::rtr;
    if (trouble && trouble != source.trouble && !(speaks_rtr && source.trouble)) {
        events.emplace_back(event::SourceFailed{source.spec, *trouble});
    }
    if (!trouble && source.trouble) events.emplace_back(event::SourceRecovered{source.spec});
    source.trouble = std::move(trouble);
    source.hangs = false;
}

void end_attempt(Source& source, Round round, const Now& now) {
    source.attempted = true;
    source.round = round;
    source.timer.set(false, now);
}

Refusal refuse(Source& source, Refusal refusal, const FileRead& file, Events& events) {
    const std::optional<Refusal>& last = source.last_refusal;
    if (!file.repeat || !last || last->file != refusal.file || last->cause != refusal.cause) {
        events.emplace_back(event::Refused{refusal});
    }
    if (file.foremost) source.refusal = refusal;
    source.last_refusal = refusal;
    return refusal;
}

// The look that found the file ends a moment later. Its news must not lag behind the table.
void note_good_file(Source& source, const FileRead& file, const Context& context) {
    source.attempted = true;
    source.last_read = context.now.wall;
    set_trouble(source, std::nullopt, context.events);
    if (!file.foremost) return;
    source.refusal.reset();
    source.refused.reset();
}

}  // namespace

bool Source::is_awaited(Seconds patience, const Now& now) const {
    return !attempted && now.steady - listed_at < longest_first_load && !timer.exceeds(patience, now);
}

void SourceList::configure(std::span<const SourceSpec> specs, const Now& now) {
    std::vector<Source> listed;
    listed.reserve(specs.size());
    for (const SourceSpec& spec : specs) {
        const Source* known = find(spec.name);
        Source& source = listed.emplace_back(known != nullptr ? *known : Source{.listed_at = now.steady});
        if (source.spec.id != spec.id) source.timer.set(true, now);
        source.spec = spec;
    }
    sources_ = std::move(listed);
    if (last_files_.size() <= sources_.size() + unlisted_remembered) return;
    std::erase_if(last_files_, [this](const auto& entry) { return find(entry.first) == nullptr; });
}

void SourceList::restore(LastFiles last_files, const SharedRun& newest_file, const Policy& policy, const Now& now) {
    last_files_ = std::move(last_files);
    for (auto& entry : last_files_) entry.second.age = entry.second.age.settled(policy, now);
    for (Source& source : sources_) {
        if (source.spec.kind != SourceSpec::Kind::leader && source.spec.name == newest_file->source) {
            source.taken = newest_file;
        }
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

const LastFile* SourceList::bar_of(const Source& source, const Context& context) const {
    const LastFile* last = last_file_of(source);
    const bool is_taken = last != nullptr && source.taken && source.taken->data->produced_at == last->produced_at;
    return is_taken && is_stale(*source.taken, context.policy, context.now) ? nullptr : last;
}

bool SourceList::hear(Source& source, const FileFound& file) const {
    const LastFile* last = last_file_of(source);
    source.has_known_file = last != nullptr && last->stamp == file.stamp;
    return source.has_known_file;
}

std::optional<Refusal> SourceList::hear(Source& source, const FileRead& file, const SharedRun& in_use,
                                        const Context& context) {
    if (!file.data) {
        if (file.foremost) source.refused.reset();
        return refuse(source, {file.file, Refusal::Cause::damaged, file.data.error()}, file, context.events);
    }
    Dataset& data = **file.data;
    share_table(data, in_use);
    share_table(data, source.taken);

    // A second reading is no evidence that the data is any newer.
    const LastFile* last = last_file_of(source);
    if (file.undated_body && last != nullptr) {
        const bool same_table = source.taken && source.taken->table() == data.table;
        const bool seen_before = last->undated_body ? last->undated_body == file.undated_body : same_table;
        if (seen_before) data.produced_at = data.as_of = last->as_of;
    }
    const bool same_date = last != nullptr && last->as_of == data.as_of;
    const Age age = same_date ? last->age : Age::of(data.as_of, context.policy, context.now);

    if (source.taken && same_data(*source.taken->data, data)) {
        if (!file.repeat) source.new_since = file.began;
        if (same_date) {
            last_files_[source.spec.name].undated_body = file.undated_body;
            last_files_[source.spec.name].stamp = file.stamp;
        }
        note_good_file(source, file, context);
        return std::nullopt;
    }
    return offer(source,
                 std::make_shared<const Run>(Run{source.spec.name, file.file, *file.data, age, false, file.hash}), file,
                 context);
}

std::optional<Refusal> SourceList::offer(Source& source, const SharedRun& run, const FileRead& file,
                                         const Context& context) {
    std::optional<Refusal> refusal = admit(*run, bar_of(source, context), context.policy, context.now);
    if (!refusal) {
        take(source, run, file.undated_body, context.events);
        if (!run->from_rtr()) last_files_[source.spec.name].stamp = file.stamp;
        if (!file.repeat || !run->from_rtr()) source.new_since = file.began;
        note_good_file(source, file, context);
        return std::nullopt;
    }
    if (file.foremost) source.refused = refusal->acceptable() ? run : nullptr;
    if (file.foremost && refusal->acceptable()) refusal->text += "; `ccrtrctl accept` takes it";
    return refuse(source, std::move(*refusal), file, context.events);
}

void SourceList::take(Source& source, SharedRun run, const std::optional<Digest>& undated_body, Events& events) {
    const Dataset& data = *run->data;
    if (!source.taken || source.taken->data->warnings != data.warnings) {
        for (const std::string& warning : data.warnings) events.emplace_back(event::Remarked{run->file, warning});
    }
    if (!run->from_rtr()) last_files_[source.spec.name] = {data.produced_at, data.as_of, run->age, undated_body};
    if (source.refused && source.refused->file == run->file) source.refused.reset();
    source.taken = std::move(run);
}

void SourceList::take_refused(Source& source, const Context& context) {
    take(source, source.refused, std::nullopt, context.events);
    source.new_since = context.now.steady;
    source.last_read = context.now.wall;
}

void SourceList::hear(Source& source, const Looked& look, const Context& context) {
    end_attempt(source, look.round, context.now);
    set_trouble(source, look.trouble, context.events);
    source.refusal = look.refusal;
    const bool still_there =
        look.refusal && look.refusal->acceptable() && source.refused && look.refusal->file == source.refused->file;
    if (!still_there) source.refused.reset();
    if (look.http_status) ++source.fetches[*look.http_status];
    if (look.http_status == 304 && !look.refusal) source.last_read = context.now.wall;
}

void SourceList::hear(Source& source, const Answered& answer, const Context& context) {
    end_attempt(source, answer.round, context.now);
    if (const auto* failure = std::get_if<Answered::Failure>(&answer.answer)) {
        source.has_no_data = false;
        set_trouble(source, failure->text, context.events);
        return;
    }
    if (const auto* holding = std::get_if<rtr::Holding>(&answer.answer)) {
        if (source.has_no_data) context.events.emplace_back(event::SourceRecovered{source.spec});
        source.has_no_data = false;
        set_trouble(source, std::nullopt, context.events);
        hear_table(source, *holding, context);
        return;
    }
    if (!source.has_no_data) context.events.emplace_back(event::SourceHasNoData{source.spec});
    source.has_no_data = true;
    source.trouble.reset();
    source.refusal.reset();
    source.refused.reset();
    if (source.taken && !source.taken->disowned) {
        Run disowned = *source.taken;
        disowned.disowned = true;
        source.taken = std::make_shared<const Run>(std::move(disowned));
    }
}

void SourceList::hear_table(Source& source, const rtr::Holding& holding, const Context& context) {
    const Now& now = context.now;
    const std::string& name = source.spec.name;
    const Dataset data{
        .produced_at = now.wall, .as_of = now.wall, .table = holding.table, .has_aspas = holding.version >= 2};
    const auto run =
        std::make_shared<const Run>(Run{name, name, std::make_shared<const Dataset>(data), Age::of_contact(now)});
    if (source.spec.kind == SourceSpec::Kind::leader) {
        source.taken = run;
        source.session = holding.session;
        source.serial = holding.serial;
        source.last_read = now.wall;
        return;
    }
    const SharedRun& before = source.refused ? source.refused : source.taken;
    const bool repeat = before && before->table() == holding.table;
    // An empty table that the operator has accepted is renewed like any other.
    if (repeat && !source.refused) {
        source.taken = run;
        source.last_read = now.wall;
        return;
    }
    offer(source, run, {.began = now.steady, .repeat = repeat}, context);
}

bool SourceList::is_free_now(const Source& source, const Context& context) const {
    const Run& run = *source.refused;
    const LastFile* bar = bar_of(source, context);
    if (is_stale(run, context.policy, context.now) || admit(run, bar, context.policy, context.now)) return false;
    // A clock that is set back makes the last file look early. That must not let an older one in.
    return bar == nullptr || run.age.at(context.now) <= bar->age.at(context.now);
}

void SourceList::keep_time(const Context& context) {
    for (Source& source : sources_) {
        if (source.refused && is_free_now(source, context)) take_refused(source, context);

        if (source.spec.kind == SourceSpec::Kind::local && !source.hangs &&
            source.timer.exceeds(longest_read, context.now)) {
            const std::string text = "its file system has not answered for over " + format_duration(longest_read);
            set_trouble(source, text, context.events);
            source.hangs = source.attempted = true;
        }

        // A leader that hangs reports nothing until its query times out, and its last answer must not stand till then.
        const Seconds patience = std::max(context.policy.failover_after, least_silence);
        if (source.spec.kind == SourceSpec::Kind::leader && source.taken && !source.trouble && !source.has_no_data &&
            source.taken->age.at(context.now) > patience) {
            set_trouble(source, "it has not answered for over " + format_duration(patience), context.events);
        }
    }
}

}  // namespace ccrtrd::engine
