// How the cache accounts for itself.
#include "ccrtrd/engine/cache.hpp"

namespace ccrtrd::engine {

Status Cache::status(const Now& now) {
    Status status{.loading = loading(now), .serving = serving(now), .stale = stale(now)};
    if (base_) {
        status.as_of = base_->data.as_of;
        status.age = base_->age(now);
        status.source = base_->source;
    }
    for (Source& source : sources_) status.sources.push_back(status_of(source, now));

    // Counted here and not at each load, where routers would wait for it.
    if (live_ && surveyed_.lock() != live_) {
        surveyed_ = live_;
        const std::string warning = as0_warning(*live_);
        if (!warning.empty() && as0_warning_.empty()) notes_.warning("{}; run rpki-client without those TALs", warning);
        as0_warning_ = warning;
    }
    if (hold_) {
        status.hold = {hold_->reason, hold_->since, hold_->since + policy_.hold_time};
        const auto held = std::ranges::find(sources_, hold_->run, &Source::taken);
        status.hold->withheld = held != sources_.end() ? judge(*held).change.delta.withdrawn.counts()
                                                       : diff(*live_, *hold_->run->data.table).withdrawn.counts();
    }
    status.max_age = policy_.max_age;
    status.loads = loads_;
    status.refused = refused_;
    status.load_time = load_time_;
    add_problems(status, now);
    publisher_.describe(status);
    return status;
}

SourceStatus Cache::status_of(Source& source, const Now& now) {
    using State = SourceStatus::State;
    SourceStatus status{.name = source.name, .in_use = base_ && base_->source == source.name};
    status.last_read = source.last_read;
    status.fetches = source.fetches;
    // One that could be accepted and no longer waits has been taken.
    if (const auto& refusal = source.condition.refusal; refusal && (!refusal->acceptable() || source.waiting)) {
        status.refusal = refusal;
    }
    if (source.taken) {
        const Run& run = *source.taken;
        const Judgement& judgement = judge(source);
        status.file = run.file;
        status.produced_at = run.data.produced_at;
        status.age = run.age(now);
        status.counts = run.data.table->counts();
        status.differs =
            judgement.change.delta.announced.counts().total() + judgement.change.delta.withdrawn.counts().total();
        status.state = State::sound;
        if (is_stale(run, now)) {
            status.state = State::stale;
            status.detail = "its data is stale: " + staleness(run, now);
        } else if (!judgement.suspicion.empty()) {
            status.state = State::suspect;
            status.detail = judgement.suspicion;
        } else if (const Seconds lag = base_->data.as_of - run.data.as_of; lag > policy_.failover_after) {
            status.state = State::behind;
            status.detail = fmt::format("its data is {} older than that in use", format_duration(lag));
        }
    }
    if (source.condition.trouble || (source.attempted && !source.taken)) {
        status.state = State::missing;
        status.detail = source.condition.trouble.value_or("it has given no good file yet");
    }
    return status;
}

void Cache::add_problems(Status& status, const Now& now) const {
    using State = SourceStatus::State;
    auto& problems = status.problems;
    if (status.loading) {
        problems.push_back({"loading", "the first table is still being read", "Wait a moment."});
    } else if (!base_) {
        problems.push_back({"no_data", "no source has given a good file, so routers get No Data Available",
                            "Check that the validator runs, and writes where ccrtrd reads."});
    } else if (status.stale) {
        problems.push_back({"stale",
                            fmt::format("the data is stale: {}; routers {}", staleness(*base_, now),
                                        status.serving ? "still get it" : "get No Data Available"),
                            "Check that the validator runs and reaches the Internet, and that the clock is right."});
    }
    if (status.hold) {
        problems.push_back({"holding",
                            fmt::format("withdrawals wait until {}, since {} is suspect: {}",
                                        format_time(status.hold->until), hold_->run->file, hold_->reason),
                            "Look at the validator's log. If the loss is real, run `ccrtrctl accept`."});
    }
    for (const SourceStatus& source : status.sources) {
        const bool told_above = source.in_use && ((source.state == State::stale && status.stale) ||
                                                  (source.state == State::suspect && status.hold));
        if (!source.detail.empty() && !told_above) {
            problems.push_back({"source", fmt::format("source {}: {}", source.name, source.detail),
                                "Check its validator, and that ccrtrd may read it."});
        }
        if (source.refusal) {
            problems.push_back({"refused", fmt::format("refused {}: {}", source.refusal->file, source.refusal->text),
                                source.refusal->acceptable()
                                    ? "If this file is meant to be served, run `ccrtrctl accept`."
                                    : "The next good file ends this. `ccrtrctl inspect` shows what a file holds."});
        }
    }
    if (!as0_warning_.empty()) {
        problems.push_back({"as0", as0_warning_, "Unless that is meant, run rpki-client without the AS0 TALs."});
    }
}

}  // namespace ccrtrd::engine
