#include "publishing/extra_sets.hpp"

#include "common/words.hpp"

namespace ccrtrd::engine {
namespace {

Policy policy_of(const ExtraSpec& spec) { return {.max_age = spec.settings.max_age}; }

rtr::Table vrps_inside(const rtr::Table& table, const std::vector<rtr::Prefix>& only) {
    rtr::Table inside;
    for_each_vrp(table, [&](const rtr::Vrp& vrp) {
        if (std::ranges::any_of(only, [&](const rtr::Prefix& one) { return one.covers(vrp.prefix); })) inside.add(vrp);
    });
    return inside;
}

SharedDataset part_inside(const Dataset& data, const std::vector<rtr::Prefix>& only) {
    Dataset part{.produced_at = data.produced_at,
                 .as_of = data.as_of,
                 .has_roas = data.has_roas,
                 .table = share(vrps_inside(*data.table, only))};
    for (const auto& [time, records] : data.expiries) {
        if (rtr::Table some = vrps_inside(records, only); !some.empty()) part.expiries[time] = std::move(some);
    }
    return std::make_shared<const Dataset>(std::move(part));
}

}  // namespace

ExtraSets::ExtraSets(const std::vector<ExtraSpec>& specs, const ExtraFiles& stored, const rtr::SharedSnapshot& served) {
    for (const SharedRun& file : stored) {
        sets_.push_back({.spec = {.settings = {file->source}}, .file = file});
        if (rtr::Table records = among(*file->table(), *served->table); !records.empty())
            served_[file->source] = share(std::move(records));
    }
    configure(specs);
}

void ExtraSets::configure(const std::vector<ExtraSpec>& specs) {
    std::vector<Set> listed;
    for (const ExtraSpec& spec : specs) {
        const auto known =
            std::ranges::find(sets_, spec.settings.source, [](const Set& set) { return set.spec.settings.source; });
        listed.push_back(known != sets_.end() ? *known : Set());
        listed.back().spec = spec;
    }
    sets_ = std::move(listed);
}

ExtraSets::Set* ExtraSets::find(ReaderId reader) {
    const auto found = std::ranges::find(sets_, reader, [](const Set& set) { return set.spec.id; });
    return found == sets_.end() ? nullptr : &*found;
}

void ExtraSets::hear(const Reading& reading, const Now& now) {
    if (Set* set = find(reading.reader)) set->timer.set(reading.waits, now.steady);
}

void ExtraSets::hear(const Looked& look, const Now& now) {
    Set* set = find(look.reader);
    if (set == nullptr) return;
    set->timer.set(false, now.steady);
    set->trouble = look.refusal ? "its newest file is refused, since " + look.refusal->text : look.trouble;
}

std::optional<Refusal> ExtraSets::hear(const FileRead& file, const Context& context) {
    Set* set = find(file.reader);
    if (set == nullptr) return std::nullopt;
    const auto refuse = [&](Refusal refusal) {
        if (!file.repeat) context.events.emplace_back(event::Refused{refusal});
        return refusal;
    };
    if (!file.data) return refuse({file.file, Refusal::Cause::damaged, file.data.error()});
    const SharedDataset data = part_inside(**file.data, set->spec.settings.only);
    const SharedRun& last = set->file;
    // A second reading makes no data younger.
    const bool has_same_records = last && *last->table() == *data->table && last->data->expiries == data->expiries;
    if (has_same_records && (file.undated_body || data->produced_at == last->written)) return std::nullopt;

    const Policy policy = policy_of(set->spec);
    Run run{set->spec.settings.source, file.file, data, Age::of(data->as_of, policy, context.now), data->produced_at};
    const std::optional<LastFile> previous = last ? std::optional(LastFile{last->written, last->age}) : std::nullopt;
    if (std::optional<Refusal> refusal = admit(run, previous ? &*previous : nullptr, policy, context.now)) {
        if (refusal->cause == Refusal::Cause::no_vrps) refusal->text += " inside the prefixes of `only`";
        return refuse(std::move(*refusal));
    }
    run.file_hash = file.hash;
    set->file = std::make_shared<const Run>(std::move(run));
    set->trouble.reset();
    return std::nullopt;
}

// Null if there are none.
rtr::SharedTable ExtraSets::live_records(Set& set, const Now& now) {
    if (!set.file) return nullptr;
    const Dataset& data = *set.file->data;
    const std::vector<rtr::Prefix>& only = set.spec.settings.only;
    const bool is_too_old = policy_of(set.spec).too_old(set.file->age.at(now));
    return set.live.get(set.file, only, last_expiry(data, now.wall), is_too_old, [&] {
        rtr::Table records = without(vrps_inside(*data.table, only), expired(data, now.wall));
        return is_too_old || records.empty() ? nullptr : share(std::move(records));
    });
}

std::optional<std::string> ExtraSets::refresh(const Now& now) {
    Served wanted;
    for (Set& set : sets_) {
        if (rtr::SharedTable records = live_records(set, now)) wanted[set.spec.settings.source] = std::move(records);
    }
    for (auto entry = served_.begin(); entry != served_.end(); ++entry) {
        if (!wanted.contains(entry->first)) return served_.extract(entry).key();
    }
    for (const auto& [name, records] : wanted) {
        if (std::exchange(served_[name], records) != records) return name;
    }
    return std::nullopt;
}

const Revision& ExtraSets::pass(const Revision& in) {
    const auto add = [&]() -> Out {
        if (served_.empty()) return {in};
        rtr::Table all;
        for (const auto& [name, records] : served_) all = unite(all, *records);
        const rtr::SharedTable added = share(without(std::move(all), *in.table()));
        return {in.reworked(added->empty() ? in.table() : share(unite(*in.table(), *added)), out_.last().revision),
                added};
    };
    return out_.get(in.id(), served_, add).revision;
}

ExtraFiles ExtraSets::files() const {
    ExtraFiles all;
    for (const Set& set : sets_) {
        if (set.file) all.push_back(set.file);
    }
    return all;
}

std::string ExtraSets::detail_of(const Set& set, const Now& now) {
    std::vector<std::string> faults;
    const bool is_local = !set.spec.settings.source.contains("://");
    if (is_local && set.timer.exceeds(longest_read, now.steady)) faults.emplace_back("its file system does not answer");
    if (set.trouble) faults.push_back(*set.trouble);
    const Seconds max_age = set.spec.settings.max_age;
    const Seconds age = set.file ? set.file->age.at(now) : Seconds(0);
    if (policy_of(set.spec).too_old(age)) {
        faults.push_back(fmt::format("its data is {} old, over its max-age ({}), so its records are not served",
                                     format_duration(age), format_duration(max_age)));
    } else if (set.file && !set.live.last()) {
        faults.emplace_back("none of its VRPs is inside `only` and has not expired");
    } else if (set.file && max_age > Seconds(0) && (!faults.empty() || age > max_age / 2)) {
        faults.push_back(fmt::format("its records are of {}, and are served until {}", format_time(set.file->age.date),
                                     format_time(set.file->age.date + max_age)));
    }
    return fmt::format("{}", fmt::join(faults, "; "));
}

std::vector<ExtraStatus> ExtraSets::status(const Now& now) const {
    std::vector<ExtraStatus> all;
    for (const Set& set : sets_) {
        const ExtraSettings& settings = set.spec.settings;
        all.push_back({settings.source, settings.only, settings.max_age,
                       set.file ? std::optional(std::max(set.file->age.at(now), Seconds(0))) : std::nullopt,
                       served_.contains(settings.source) ? served_.at(settings.source) : share({}),
                       detail_of(set, now)});
    }
    return all;
}

}  // namespace ccrtrd::engine
