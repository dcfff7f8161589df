#include "ccrtrd/engine/cache.hpp"

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/expiry.hpp"

namespace ccrtrd::engine {
namespace {

bool same_run(const Dataset& a, const Dataset& b) {
    return a.produced_at == b.produced_at && a.as_of == b.as_of && a.has_roas == b.has_roas && a.table == b.table &&
           a.trust_anchors == b.trust_anchors && a.manifest_akis == b.manifest_akis && a.expiries == b.expiries;
}

}  // namespace

Cache::Cache(const Policy& policy, std::span<const std::string> sources, Random random, std::optional<Memory> stored,
             const Now& now)
    : publisher_(std::move(random), stored ? stored->snapshot : nullptr), started_(now.steady) {
    configure(policy, sources);
    if (!stored) return;
    trust_ = std::move(stored->trust);
    hold_ = std::move(stored->hold);
    if (hold_) hold_started_ = now.steady - std::max(now.wall - hold_->since, Seconds(0));
    rebase(std::move(stored->base));
    cause_ = "serving the stored table";
    const SharedRun& last = hold_ ? hold_->run : base_;
    for (Source& source : sources_) {
        if (source.name == last->source) source.taken = last;
    }
}

void Cache::configure(const Policy& policy, std::span<const std::string> sources) {
    policy_ = policy;
    ++epoch_;
    std::vector<Source> before = std::exchange(sources_, {});
    for (const std::string& name : sources) {
        const auto old = std::ranges::find(before, name, &Source::name);
        sources_.push_back(old == before.end() ? Source{.name = name} : std::exchange(*old, {}));
    }
}

void Cache::set_rules(slurm::Rules rules) {
    if (rules == publisher_.rules()) return;
    publisher_.set_rules(std::move(rules));
    if (!cause_) cause_ = "applied the SLURM rules";
}

std::optional<Refusal> Cache::offer(std::size_t index, Arrival arrival, const Now& now) {
    Source& source = sources_.at(index);
    if (!arrival.data) return refuse(source, {arrival.file, Cause::damaged, arrival.data.error()}, arrival.repeat);

    // Equal tables share their memory.
    Dataset& data = *arrival.data;
    for (const SharedRun& other : {base_, source.taken}) {
        if (other && *other->data.table == *data.table) data.table = other->data.table;
    }
    // Read again, a run keeps its age and what the guard made of it.
    if (source.taken && same_run(source.taken->data, data)) {
        if (!arrival.repeat) source.unlogged = arrival.began;
        source.last_read = now.wall;
        return std::nullopt;
    }
    auto run = std::make_shared<const Run>(Run{source.name, std::move(arrival.file), std::move(data), now.steady});
    if (auto refusal = admit(*run, source.taken.get(), policy_, now)) {
        if (refusal->acceptable() && arrival.foremost) {
            source.waiting = std::move(run);
            refusal->text += "; `ccrtrctl accept` takes it";
        }
        return refuse(source, std::move(*refusal), arrival.repeat);
    }
    take(source, std::move(run), arrival.began);
    source.last_read = now.wall;
    return std::nullopt;
}

void Cache::take(Source& source, SharedRun run, Instant began) {
    if (!source.taken || source.taken->data.warnings != run->data.warnings) {
        for (const std::string& warning : run->data.warnings) notes_.warning("{}: {}", run->file, warning);
    }
    if (source.waiting && source.waiting->file == run->file) source.waiting.reset();
    source.taken = std::move(run);
    source.judgement.reset();
    source.unlogged = began;
    ++loads_;
}

std::optional<Refusal> Cache::refuse(Source& source, Refusal refusal, bool repeat) {
    const auto& last = source.last_refusal;
    if (!repeat || !last || last->file != refusal.file || last->cause != refusal.cause) {
        notes_.warning("refused {}: {}", refusal.file, refusal.text);
        ++refused_[static_cast<std::size_t>(refusal.cause)];
    }
    return source.last_refusal = std::move(refusal);
}

void Cache::report(std::size_t index, Condition condition) {
    Source& source = sources_.at(index);
    if (condition.trouble != source.condition.trouble) {
        if (condition.trouble) {
            notes_.warning("source {}: {}", source.name, *condition.trouble);
        } else {
            notes_.info("source {} can be read again", source.name);
        }
    }
    const auto& refusal = condition.refusal;
    if (source.waiting && !(refusal && refusal->acceptable() && refusal->file == source.waiting->file)) {
        source.waiting.reset();
    }
    source.condition = std::move(condition);
    source.attempted = true;
}

void Cache::count_fetch(std::size_t index, int status, Time now) {
    Source& source = sources_.at(index);
    ++source.fetches[status];
    if (status == 304 && !source.condition.refusal) source.last_read = now;
}

std::string Cache::staleness(const Run& run, const Now& now) const {
    if (policy_.too_old(run.age(now))) {
        return fmt::format("it is {} old, over --max-age ({})", format_duration(run.age(now)),
                           format_duration(policy_.max_age));
    }
    // Else a validator that stops would leave routers with an empty table that looks healthy.
    const bool ran_out = run.data.table->counts().vrps() > 0 && !has_live_vrp(run.data, now.wall);
    return policy_.guards() && ran_out ? "all of its VRPs have expired" : "";
}

const Cache::Judgement& Cache::judge(Source& source) {
    if (source.judgement && source.judgement->epoch == epoch_) return *source.judgement;
    Judgement& judgement = source.judgement.emplace(Judgement{.epoch = epoch_});
    if (!live_ || source.taken == base_) return judgement;
    const Dataset& data = source.taken->data;
    judgement.change = {live_.get(), data.table.get(), diff(*live_, *data.table)};
    // United with the held run, the table is larger, and the same loss would be a smaller share of it.
    const bool held = hold_ && hold_->run == source.taken && policy_.guards();
    judgement.suspicion = held ? hold_->reason : suspicion(data, trust_, *live_, judgement.change.delta, policy_);
    return judgement;
}

std::optional<Standing> Cache::standing(Source& source, const Now& now) {
    if (!source.taken) return std::nullopt;
    return Standing{.stale = is_stale(*source.taken, now),
                    .missing = !source.attempted || source.condition.trouble.has_value(),
                    .suspect = !judge(source).suspicion.empty(),
                    .as_of = source.taken->data.as_of};
}

Cache::Source* Cache::chosen(const Now& now) {
    std::vector<std::optional<Standing>> standings;
    standings.reserve(sources_.size());
    for (Source& source : sources_) standings.push_back(standing(source, now));
    const auto index = choose(standings, policy_.failover_after);
    return index ? &sources_[*index] : nullptr;
}

void Cache::settle(const Now& now) {
    for (Source& source : sources_) {
        // What barred it has passed: the clock was put right, or the guard turned off.
        if (source.waiting && !is_stale(*source.waiting, now) &&
            !admit(*source.waiting, source.taken.get(), policy_, now)) {
            take(source, std::exchange(source.waiting, nullptr), now.steady);
        }
    }
    // The guard compares with the live table, so that comes first after a restart or an expiry.
    if (base_ && (!live_ || last_expiry(base_->data, now.wall) != expired_until_)) {
        if (!cause_) cause_ = "applied the records' times of expiry";
        live_ = unexpired(base_->data, now.wall);
        expired_until_ = last_expiry(base_->data, now.wall);
        ++epoch_;
    }
    decide(now);
    log_loads(publish(now), now);

    if (stale(now) != std::exchange(was_stale_, stale(now))) {
        if (was_stale_) {
            notes_.warning("the data is stale: {}; {}", staleness(*base_, now),
                           policy_.serve_stale ? "routers still get it" : "routers get No Data Available");
        } else {
            notes_.info("the data is fresh again");
        }
    }
}

void Cache::decide(const Now& now) {
    if (Source* source = chosen(now)) {
        if (standing(*source, now)->sound()) end_hold(fmt::format("{} is sound", source->taken->file));
        if (source->taken != base_) turn_to(*source, now);
    }

    if (!hold_) return;
    const auto waited = std::chrono::floor<Seconds>(now.steady - hold_started_);
    if (std::chrono::abs(now.wall - hold_->since - waited) > std::chrono::minutes(1)) hold_->since = now.wall - waited;
    if (waited >= policy_.hold_time) {
        adopt(hold_->run);
        end_hold("--hold-time has run");
    }
}

void Cache::turn_to(Source& source, const Now& now) {
    const Standing stands = *standing(source, now);
    // A switch never goes back in age: the table stays until that source has a newer file.
    if (base_ && base_->source != source.name && stands.as_of < base_->data.as_of &&
        base_->data.as_of <= now.wall + clock_tolerance) {
        return;
    }
    // After a restart, a sound source may be moments away.
    if (stands.suspect && awaits_a_source(now)) return;

    if (!stands.suspect || (stale(now) && !stands.stale)) {
        announce_switch(source, now);
        end_hold(fmt::format("{} replaces the table", source.taken->file));
        known_ = std::move(source.judgement->change);
        adopt(source.taken);
    } else {
        hold(source, now);
    }
}

void Cache::announce_switch(const Source& to, const Now& now) {
    if (!base_ || base_->source == to.name) return;
    const auto from = std::ranges::find(sources_, base_->source, &Source::name);
    std::string why = "is no longer listed";
    if (from != sources_.end()) {
        const SourceStatus::State state = status_of(*from, now).state;
        why = state != SourceStatus::State::sound
                  ? fmt::format("is {}", SourceStatus::state_names[static_cast<std::size_t>(state)])
              : &*from < &to ? "lags by more than --failover-after"
                             : "is listed later";
    }
    notes_.warning("now using source {} in place of {}, which {}", to.name, base_->source, why);
}

void Cache::hold(Source& source, const Now& now) {
    if (hold_ && hold_->run == source.taken) return;
    if (!hold_) hold_started_ = now.steady;
    hold_ = Hold{source.taken, hold_ ? hold_->since : now.wall, judge(source).suspicion};
    const Run& run = *source.taken;
    notes_.warning("{} is suspect: {}; its withdrawals wait until {}, a sound file or `ccrtrctl accept`", run.file,
                   hold_->reason, format_time(hold_->since + policy_.hold_time));
    if (stale(now) || is_stale(run, now)) return;
    announce_switch(source, now);
    rebase(std::make_shared<const Run>(Run{run.source, run.file, unite(base_->data, run.data), run.taken_at}));
}

void Cache::end_hold(std::string_view why) {
    if (!hold_) return;
    notes_.info("the wait is over: {}", why);
    hold_.reset();
    ++epoch_;
}

void Cache::adopt(SharedRun run) {
    trust_.learn(run->data);
    rebase(std::move(run));
}

void Cache::rebase(SharedRun run) {
    base_ = std::move(run);
    live_.reset();
    ++epoch_;
    cause_ = fmt::format("serving {}", base_->file);
}

std::optional<std::string> Cache::publish(const Now& now) {
    if (!base_ || !cause_) return std::nullopt;
    if (!live_) {
        live_ = unexpired(base_->data, now.wall);
        expired_until_ = last_expiry(base_->data, now.wall);
    }
    return publisher_.publish(live_, std::exchange(known_, {}), now.wall, notes_);
}

void Cache::log_loads(std::optional<std::string> change, const Now& now) {
    const bool published = change.has_value();
    for (Source& source : sources_) {
        if (!source.unlogged) continue;
        const Run& run = *source.taken;
        load_time_ = std::chrono::duration_cast<std::chrono::microseconds>(now.steady - *source.unlogged);
        source.unlogged.reset();
        std::string outcome = "standing by";
        const bool held = hold_ && hold_->run == source.taken;
        if (const std::string& why = judge(source).suspicion; !held && !why.empty()) {
            notes_.warning("{} is suspect: {}; it is not used", run.file, why);
        }
        if (held || base_ == source.taken) {
            outcome = fmt::format("{}; serial {}", std::exchange(change, {}).value_or("no change"), snapshot()->serial);
        }
        notes_.info("loaded {}: produced {}; {}; {}; took {} ms", run.file, format_time(run.data.produced_at),
                    to_string(run.data.table->counts()), outcome, load_time_.count() / 1000);
    }
    if (change) notes_.info("{}: {}; serial {}", *cause_, *change, snapshot()->serial);
    if (published) cause_.reset();
}

SharedRun Cache::next_to_accept(const Now& now) {
    const auto waiting = [&](Source& source) {
        take(source, std::exchange(source.waiting, nullptr), now.steady);
        return source.taken;
    };
    const SharedRun& latest = hold_ ? hold_->run : base_;
    const auto in_use = latest ? std::ranges::find(sources_, latest->source, &Source::name) : sources_.end();
    if (in_use != sources_.end()) {
        // An older file that has replaced a suspect one is a rollback. An empty one needs an accept of its own.
        if (in_use->waiting && (!hold_ || has_live_vrp(in_use->waiting->data, now.wall))) return waiting(*in_use);
        if (!hold_ && in_use->taken && !judge(*in_use).suspicion.empty()) return in_use->taken;
    }
    if (hold_) return hold_->run;
    const auto other = std::ranges::find_if(sources_, [](const Source& source) { return source.waiting != nullptr; });
    return other == sources_.end() ? nullptr : waiting(*other);
}

std::string Cache::accept(const Now& now) {
    const SharedRun run = next_to_accept(now);
    if (!run) return "nothing is waiting";
    // A standby's file is taken from its source, but pushes no sound source aside.
    if (!base_ || hold_ || run->source == base_->source || chosen(now)->taken == run) {
        adopt(run);
        end_hold("the operator accepted a file");
    }
    settle(now);
    return fmt::format("accepted {}; serial {} is from {}, and has {}", run->file, snapshot()->serial, base_->source,
                       to_string(snapshot()->table->counts()));
}

bool Cache::awaits_a_source(const Now& now) const {
    return now.steady - started_ < longest_first_load && !std::ranges::all_of(sources_, &Source::attempted);
}

bool Cache::loading(const Now& now) const { return !serving(now) && awaits_a_source(now); }

std::optional<Memory> Cache::memory() const {
    if (!base_) return std::nullopt;
    return Memory{snapshot(), base_, trust_, hold_};
}

}  // namespace ccrtrd::engine
