#include "ccrtrd/engine/engine.hpp"

#include "ccrtrd/base/text.hpp"
#include "commands/commands.hpp"
#include "common/words.hpp"
#include "report/report.hpp"
#include "storing.hpp"

namespace ccrtrd::engine {
namespace {

// A reload waits for each source until one call of it has taken the first of these, and for all until the second.
constexpr Seconds reload_patience{5};
constexpr Seconds longest_reload{20};

// The two clocks tick over at different moments, so a smaller difference is no step.
constexpr Seconds least_clock_step{5};

constexpr const char* no_memory = "there is not enough memory to serve it";
constexpr const char* no_memory_for_rules = "there is not enough memory to apply the new ones";

// The same input, as if its reader had run out of memory.
template <class What>
What as_failure(What what) {
    return what;
}

FileRead as_failure(FileRead file) {
    file.data = fail("{}", no_memory);
    return file;
}

Answered as_failure(Answered answer) {
    answer.answer = Answered::Failure{no_memory};
    return answer;
}

RulesRead as_failure(const RulesRead& read) { return {read.reader, nullptr, no_memory_for_rules}; }

ProtectRead as_failure(const ProtectRead& read) { return {read.reader, fail("{}", no_memory_for_rules)}; }

Reload as_failure(Reload reload) {
    if (reload.settings) reload.settings->rules = nullptr;
    return reload;
}

void count(Counters& counters, const Event& event) {
    if (const auto* loaded = std::get_if<event::Loaded>(&event)) {
        ++counters.loads;
        counters.load_time = loaded->took;
    } else if (const auto* refused = std::get_if<event::Refused>(&event)) {
        ++counters.refused.at(static_cast<std::size_t>(refused->refusal.cause));
    } else if (const auto* switched = std::get_if<event::Switched>(&event)) {
        if (!switched->from.empty()) ++counters.switches;
    }
}

}  // namespace

class Engine::State {
public:
    State(const Settings& settings, Random random, const std::optional<StoredState>& stored, const Now& now)
        : stages_(settings, stored, now),
          random_(std::move(random)),
          now_(now),
          clocks_agreed_(now),
          stored_(stages_.state_to_store(now)) {}

    Outcome step(std::span<const Input> inputs, const Now& now) {
        now_ = now;
        outcome_ = {};
        const bool was_stepped = heed_clock_step();
        for (const Input& input : inputs) {
            request_ = input.request;
            std::visit([this](const auto& what) { take(what); }, input.what);
        }
        if (inputs.empty()) note_memory(attempt([this] { choose_and_publish(); }));
        answer_reloads();
        dry_runs_.forget_old(now);

        const bool stale = stages_.is_stale(now);
        if (stale != was_stale_) tell_of_staleness(stale);
        for (const Event& event : outcome_.events) count(counters_, event);
        outcome_.status = std::make_shared<const Status>(report(stages_, counters_, short_of_memory_, now));

        std::optional<StoredState> current = stages_.state_to_store(now);
        if (current && (!stored_ || stale != was_stale_ || was_stepped || is_worth_storing(*current))) {
            outcome_.state_to_store = current;
            stored_ = std::move(current);
        }
        was_stale_ = stale;
        return std::move(outcome_);
    }

    [[nodiscard]] std::optional<StoredState> unstored_state(const Now& now) const {
        const std::optional<StoredState> current = stages_.state_to_store(now);
        return current && (!stored_ || differs_at_all(*stored_, *current)) ? current : std::nullopt;
    }

private:
    struct PendingReload {
        RequestId request = 0;
        Round round = 0;
        Instant began;
    };

    // This is the one place that finds steps of the wall clock. Returns whether there was one.
    bool heed_clock_step() {
        const Seconds passed = std::chrono::floor<Seconds>(now_.steady - clocks_agreed_.steady);
        const Seconds by = now_.wall - clocks_agreed_.wall - passed;
        if (std::chrono::abs(by) < least_clock_step || !attempt([&] { stages_.clock_stepped(by); })) return false;
        clocks_agreed_ = now_;
        return true;
    }

    [[nodiscard]] bool is_worth_storing(const StoredState& current) const {
        if (differs_much(*stored_, current, outcome_.events)) return true;
        return now_.steady - stored_->taken_at.steady > minor_changes_wait && differs_at_all(*stored_, current);
    }

    // Does all of `work` or none of it.
    template <class Work>
    bool attempt(Work work) {
        Stages before = stages_;
        const std::size_t events = outcome_.events.size();
        const std::size_t replies = outcome_.replies.size();
        try {
            work();
            return true;
        } catch (const std::bad_alloc&) {
            stages_ = std::move(before);
            outcome_.events.resize(events);
            outcome_.replies.resize(replies);
            return false;
        }
    }

    // With no memory for the input, it counts as one that could not be read. If even that cannot be acted on, the
    // fault lies with what time has brought, and is tried again at each step.
    template <class What>
    void take(const What& what) {
        bool published = attempt([&] { choose_and_publish(apply(what)); });
        if (!published) published = attempt([&] { choose_and_publish(apply(as_failure(what))); });
        if (!published) apply(as_failure(what));
        note_memory(published);
    }

    void take(const Reload& reload) {
        take<Reload>(reload);
        reloads_.push_back({request_, reload.round, now_.steady});
    }

    template <class What>
        requires std::is_constructible_v<Command, What>
    void take(const What& command) {
        const bool done = attempt([&] {
            reply(command.dry_run ? dry_runs_.answer(command, stages_, now_)
                                  : carry_out(command, stages_, random_, now_, outcome_.events));
        });
        if (!done) reply({.message = fail("{}", no_memory)});
    }

    void choose_and_publish(std::optional<Cause> cause = std::nullopt) {
        stages_.choose_and_publish(cause, random_, now_, outcome_.events);
    }

    // Each of these returns the cause, if it has changed what is to be served.
    std::optional<Cause> apply(const Reading& reading) {
        if (Source* source = stages_.sources.find(reading.reader))
            source->progress.timer.set(reading.waits, now_.steady);
        if (reading.reader == stages_.rules_reader.id) stages_.rules_reader.timer.set(reading.waits, now_.steady);
        if (reading.reader == stages_.protect_reader.id) stages_.protect_reader.timer.set(reading.waits, now_.steady);
        stages_.publisher.extras.hear(reading, now_);
        return std::nullopt;
    }

    std::optional<Cause> apply(const FileFound& file) {
        Source* source = stages_.sources.find(file.reader);
        reply({.known_file = source != nullptr && stages_.sources.hear(*source, file)});
        return std::nullopt;
    }

    std::optional<Cause> apply(const FileRead& file) {
        Source* source = stages_.sources.find(file.reader);
        reply({.refusal = source != nullptr ? stages_.sources.hear(*source, file, stages_.table_in_use(), context())
                                            : stages_.publisher.extras.hear(file, context())});
        return std::nullopt;
    }

    std::optional<Cause> apply(const Looked& look) {
        if (Source* source = stages_.sources.find(look.reader)) stages_.sources.hear(*source, look, context());
        stages_.publisher.extras.hear(look, now_);
        return std::nullopt;
    }

    std::optional<Cause> apply(const Answered& answer) {
        Source* source = stages_.sources.find(answer.reader);
        if (source != nullptr) stages_.sources.hear(*source, answer, stages_.table_in_use(), context());
        return std::nullopt;
    }

    std::optional<Cause> apply(const RulesRead& read) {
        if (read.reader != stages_.rules_reader.id) return std::nullopt;
        stages_.rules_reader.timer.set(false, now_.steady);
        return set_rules(read.rules, read.trouble);
    }

    std::optional<Cause> apply(const ProtectRead& read) {
        if (read.reader != stages_.protect_reader.id) return std::nullopt;
        return set_protected(read.routes);
    }

    std::optional<Cause> apply(const Reload& reload) {
        stages_.config_trouble = reload.trouble;
        if (!reload.settings) return std::nullopt;
        const Settings& settings = *reload.settings;
        stages_.policy = settings.policy;
        stages_.sources.configure(settings.sources, now_);
        stages_.publisher.extras.configure(settings.extras);
        stages_.rules_reader.id = settings.rules_reader;
        stages_.rules_reader.timer.set(false, now_.steady);
        stages_.protect_reader.id = settings.protect_reader;
        const std::optional<Cause> of_protect = set_protected(settings.protect);
        const std::optional<Cause> of_rules =
            settings.rules ? set_rules(settings.rules, std::nullopt) : set_rules(nullptr, no_memory_for_rules);
        return of_rules ? of_rules : of_protect;
    }

    std::optional<Cause> apply(const OtherProblems& others) {
        stages_.other_problems = others.problems;
        return std::nullopt;
    }

    std::optional<Cause> apply(const StoreTrouble& trouble) {
        stages_.store_trouble = trouble;
        return std::nullopt;
    }

    std::optional<Cause> set_rules(const SharedRules& rules, const std::optional<std::string>& trouble) {
        if (trouble && trouble != stages_.rules_reader.trouble)
            outcome_.events.emplace_back(event::RulesFailed{*trouble});
        if (!trouble && stages_.rules_reader.trouble) outcome_.events.emplace_back(event::RulesRecovered{});
        stages_.rules_reader.trouble = trouble;
        if (!rules || *rules == *stages_.publisher.rules) return std::nullopt;
        stages_.publisher.rules = rules;
        return Cause::slurm;
    }

    std::optional<Cause> set_protected(const Result<SharedProtectedRoutes>& routes) {
        stages_.protect_reader.timer.set(false, now_.steady);
        if (!routes) {
            if (routes.error() != stages_.protect_reader.trouble)
                outcome_.events.emplace_back(event::ProtectFailed{routes.error()});
            stages_.protect_reader.trouble = routes.error();
            return std::nullopt;
        }
        stages_.protect_reader.trouble.reset();
        if (**routes == *stages_.publisher.protected_routes) return std::nullopt;
        stages_.publisher.protected_routes = *routes;
        return Cause::exception;
    }

    void answer_reloads() {
        std::erase_if(reloads_, [this](const PendingReload& reload) {
            std::string silent;
            for (const Source& source : stages_.sources.all()) {
                if (stages_.is_follower() || source.progress.round >= reload.round) continue;
                const bool has_time = now_.steady - reload.began < longest_reload;
                if (has_time && !source.progress.timer.exceeds(reload_patience, now_.steady)) return false;
                silent += (silent.empty() ? "; no answer yet from " : ", ") + source.spec.name;
            }
            outcome_.replies.push_back({.request = reload.request, .message = "reloaded" + silent});
            return true;
        });
    }

    void tell_of_staleness(bool stale) {
        if (stale) {
            outcome_.events.emplace_back(
                event::WentStale{why_table_is_stale(stages_, now_), stages_.policy.serve_stale});
        } else {
            outcome_.events.emplace_back(event::FreshAgain{});
        }
    }

    void note_memory(bool enough) {
        if (!enough && !short_of_memory_) outcome_.events.emplace_back(event::OutOfMemory{});
        short_of_memory_ = !enough;
    }

    void reply(Reply answer) {
        answer.request = request_;
        outcome_.replies.push_back(std::move(answer));
    }

    Context context() { return {stages_.policy, now_, outcome_.events}; }

    Stages stages_;
    Random random_;
    DryRuns dry_runs_;

    // Of the step that is being made.
    Now now_;
    RequestId request_ = 0;
    Outcome outcome_;

    Now clocks_agreed_;  // at the start, or at the last step of the wall clock
    std::optional<StoredState> stored_;
    std::vector<PendingReload> reloads_;
    Counters counters_;
    bool was_stale_ = false;
    bool short_of_memory_ = false;
};

Engine::Engine(const Settings& settings, Random random, const std::optional<StoredState>& stored, const Now& now)
    : state_(std::make_unique<State>(settings, std::move(random), stored, now)) {}

Engine::~Engine() = default;

Outcome Engine::step(std::span<const Input> inputs, const Now& now) { return state_->step(inputs, now); }

std::optional<StoredState> Engine::unstored_state(const Now& now) const { return state_->unstored_state(now); }

}  // namespace ccrtrd::engine
