#include "ccrtrd/engine/engine.hpp"

#include "ccrtrd/base/text.hpp"
#include "commands.hpp"
#include "report.hpp"
#include "storing.hpp"
#include "words.hpp"

namespace ccrtrd::engine {
namespace {

// A reload waits for each source until one call of it has taken the first of these, and for all until the second.
constexpr Seconds reload_patience{5};
constexpr Seconds longest_reload{20};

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

void count(Tally& tally, const Event& event) {
    if (const auto* loaded = std::get_if<event::Loaded>(&event)) {
        ++tally.loads;
        tally.load_time = loaded->took;
    } else if (const auto* refused = std::get_if<event::Refused>(&event)) {
        ++tally.refused.at(static_cast<std::size_t>(refused->refusal.cause));
    } else if (const auto* switched = std::get_if<event::Switched>(&event)) {
        if (!switched->from.empty()) ++tally.switches;
    }
}

}  // namespace

class Engine::State {
public:
    State(const Settings& settings, Random random, const std::optional<Memory>& stored, const Now& now)
        : stages_(settings, stored, now), random_(std::move(random)), now_(now), stored_(memory()) {}

    Outcome step(std::span<const Input> inputs, const Now& now) {
        now_ = now;
        outcome_ = {};
        for (const Input& input : inputs) {
            request_ = input.request;
            std::visit([this](const auto& what) { take(what); }, input.what);
        }
        if (inputs.empty()) note_memory(attempt([this] { settle(); }));
        answer_reloads();
        dry_runs_.forget_old(now);

        const bool stale = stages_.is_stale(now);
        if (stale != was_stale_) tell_of_staleness(stale);
        for (const Event& event : outcome_.events) count(tally_, event);
        outcome_.status = std::make_shared<const Status>(report(stages_, tally_, short_of_memory_, now));

        std::optional<Memory> current = memory();
        if (current && (!stored_ || stale != was_stale_ || is_worth_storing(*stored_, *current))) {
            outcome_.memory = current;
            stored_ = std::move(current);
        }
        was_stale_ = stale;
        return std::move(outcome_);
    }

private:
    struct PendingReload {
        RequestId request = 0;
        Round round = 0;
        Instant began;
    };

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
        bool settled = attempt([&] { settle(apply(what)); });
        if (!settled) settled = attempt([&] { settle(apply(as_failure(what))); });
        if (!settled) apply(as_failure(what));
        note_memory(settled);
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

    void settle(std::optional<Cause> cause = std::nullopt) { stages_.settle(cause, random_, now_, outcome_.events); }

    // Each of these returns the cause, if it has changed what is to be served.
    std::optional<Cause> apply(const Reading& reading) {
        if (Source* source = stages_.sources.find(reading.reader)) source->timer.set(reading.waits, now_);
        if (reading.reader == stages_.rules_reader) stages_.rules_timer.set(reading.waits, now_);
        if (reading.reader == stages_.protect_reader) stages_.protect_timer.set(reading.waits, now_);
        return std::nullopt;
    }

    std::optional<Cause> apply(const FileFound& file) {
        Source* source = stages_.sources.find(file.reader);
        reply({.known_file = source != nullptr && stages_.sources.hear(*source, file)});
        return std::nullopt;
    }

    std::optional<Cause> apply(const FileRead& file) {
        Source* source = stages_.sources.find(file.reader);
        Reply answer;
        if (source != nullptr) answer.refusal = stages_.sources.hear(*source, file, stages_.guard.base(), context());
        reply(std::move(answer));
        return std::nullopt;
    }

    std::optional<Cause> apply(const Looked& look) {
        if (Source* source = stages_.sources.find(look.reader)) stages_.sources.hear(*source, look, context());
        return std::nullopt;
    }

    std::optional<Cause> apply(const Answered& answer) {
        Source* source = stages_.sources.find(answer.reader);
        if (source == nullptr) return std::nullopt;
        stages_.sources.hear(*source, answer, context());
        const SharedRun& base = stages_.guard.base();
        // A follower first sees whether another leader has a table.
        if (!stages_.follower && source->has_no_data && base && base->source == source->spec.name) {
            stages_.guard.disown();
        }
        return std::nullopt;
    }

    std::optional<Cause> apply(const RulesRead& read) {
        if (read.reader != stages_.rules_reader) return std::nullopt;
        stages_.rules_timer.set(false, now_);
        return set_rules(read.rules, read.trouble);
    }

    std::optional<Cause> apply(const ProtectRead& read) {
        if (read.reader != stages_.protect_reader) return std::nullopt;
        return set_protected(read.routes);
    }

    std::optional<Cause> apply(const Reload& reload) {
        stages_.config_trouble = reload.trouble;
        if (!reload.settings) return std::nullopt;
        const Settings& settings = *reload.settings;
        stages_.policy = settings.policy;
        stages_.sources.configure(settings.sources, now_);
        stages_.rules_reader = settings.rules_reader;
        stages_.rules_timer.set(false, now_);
        stages_.protect_reader = settings.protect_reader;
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
        if (trouble && trouble != stages_.rules_trouble) outcome_.events.emplace_back(event::RulesFailed{*trouble});
        if (!trouble && stages_.rules_trouble) outcome_.events.emplace_back(event::RulesRecovered{});
        stages_.rules_trouble = trouble;
        if (!rules || *rules == *stages_.rules) return std::nullopt;
        stages_.rules = rules;
        return Cause::slurm;
    }

    std::optional<Cause> set_protected(const Result<SharedProtectedRoutes>& routes) {
        stages_.protect_timer.set(false, now_);
        if (!routes) {
            if (routes.error() != stages_.protect_trouble)
                outcome_.events.emplace_back(event::ProtectFailed{routes.error()});
            stages_.protect_trouble = routes.error();
            return std::nullopt;
        }
        stages_.protect_trouble.reset();
        if (**routes == *stages_.protected_routes) return std::nullopt;
        stages_.protected_routes = *routes;
        return Cause::exception;
    }

    void answer_reloads() {
        std::erase_if(reloads_, [this](const PendingReload& reload) {
            std::string silent;
            for (const Source& source : stages_.sources.all()) {
                if (stages_.follower || source.round >= reload.round) continue;
                const bool has_time = now_.steady - reload.began < longest_reload;
                if (has_time && !source.timer.exceeds(reload_patience, now_)) return false;
                silent += (silent.empty() ? "; no answer yet from " : ", ") + source.spec.name;
            }
            outcome_.replies.push_back({.request = reload.request, .message = "reloaded" + silent});
            return true;
        });
    }

    void tell_of_staleness(bool stale) {
        if (stale) {
            outcome_.events.emplace_back(event::WentStale{
                why_stale(*stages_.guard.base(), stages_.follower, stages_.policy, now_), stages_.policy.serve_stale});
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

    [[nodiscard]] std::optional<Memory> memory() const {
        if (!stages_.serials.snapshot()) return std::nullopt;
        return Memory{stages_.serials.snapshot(), stages_.guard.state(), stages_.sources.last_files(), now_, false,
                      stages_.exceptions.state()};
    }

    Stages stages_;
    Random random_;
    DryRuns dry_runs_;

    // Of the step that is being made.
    Now now_;
    RequestId request_ = 0;
    Outcome outcome_;

    std::optional<Memory> stored_;
    std::vector<PendingReload> reloads_;
    Tally tally_;
    bool was_stale_ = false;
    bool short_of_memory_ = false;
};

Engine::Engine(const Settings& settings, Random random, const std::optional<Memory>& stored, const Now& now)
    : state_(std::make_unique<State>(settings, std::move(random), stored, now)) {}

Engine::~Engine() = default;

Outcome Engine::step(std::span<const Input> inputs, const Now& now) { return state_->step(inputs, now); }

}  // namespace ccrtrd::engine
