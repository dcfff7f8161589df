#pragma once

#include <span>

#include "ccrtrd/engine/choice.hpp"
#include "ccrtrd/engine/decider.hpp"
#include "ccrtrd/engine/publisher.hpp"

namespace ccrtrd::engine {

// A file that a source has read.
struct Arrival {
    std::string file;
    Result<Dataset> data;
    Instant began;         // when reading it did
    bool repeat = false;   // it looked unchanged, and was read only to be sure
    bool foremost = true;  // no newer file of its source stands refused, so `accept` can mean this one
};

// How a source stands after an attempt to read it.
struct Condition {
    std::optional<std::string> trouble;  // why it has nothing to offer
    std::optional<Refusal> refusal;      // of the file that would be in use otherwise
};

// Serves what validators wrote: admission, the choice of source, and the guard's wait.
class Cache final : public Decider {
public:
    Cache(const Policy& policy, std::span<const std::string> sources, Random random, std::optional<Memory> stored,
          const Now& now);

    // A source that stays keeps its last run. Sources are numbered as in the last list given.
    void configure(const Policy& policy, std::span<const std::string> sources);
    void set_rules(slurm::Rules rules);

    std::optional<Refusal> offer(std::size_t source, Arrival arrival, const Now& now);
    void report(std::size_t source, Condition condition);
    // Of a URL. `status` is 0 if no response came.
    void count_fetch(std::size_t source, int status, Time now);

    void settle(const Now& now) override;

    // Publishes one file that is suspect or was refused, and says what it did.
    std::string accept(const Now& now);

    [[nodiscard]] const rtr::SharedSnapshot& snapshot() const { return publisher_.snapshot(); }
    [[nodiscard]] bool stale(const Now& now) const { return base_ && is_stale(*base_, now); }
    [[nodiscard]] bool serving(const Now& now) const { return base_ && (policy_.serve_stale || !stale(now)); }
    [[nodiscard]] rtr::SharedSnapshot served(const Now& now) const override {
        return serving(now) ? snapshot() : nullptr;
    }
    [[nodiscard]] bool loading(const Now& now) const override;
    [[nodiscard]] Status status(const Now& now) override;
    [[nodiscard]] std::optional<Memory> memory() const override;
    std::vector<Notes::Line> take_notes() override { return notes_.take(); }

private:
    // A run against the table in use.
    struct Judgement {
        std::size_t epoch = 0;
        KnownDelta change;
        std::string suspicion;
    };

    struct Source {
        std::string name;
        bool attempted = false;
        Condition condition;
        SharedRun taken;
        SharedRun waiting;  // refused, but it may yet be taken
        std::optional<Judgement> judgement;
        std::optional<Instant> unlogged;  // when the reading of `taken` began, until the log has it
        std::optional<Refusal> last_refusal;
        std::optional<Time> last_read;
        std::map<int, std::size_t> fetches;
    };

    // Why it is, or "".
    [[nodiscard]] std::string staleness(const Run& run, const Now& now) const;
    [[nodiscard]] bool is_stale(const Run& run, const Now& now) const { return !staleness(run, now).empty(); }
    [[nodiscard]] bool awaits_a_source(const Now& now) const;
    void take(Source& source, SharedRun run, Instant began);
    std::optional<Refusal> refuse(Source& source, Refusal refusal, bool repeat);
    const Judgement& judge(Source& source);
    std::optional<Standing> standing(Source& source, const Now& now);
    Source* chosen(const Now& now);
    void decide(const Now& now);
    void turn_to(Source& source, const Now& now);
    void announce_switch(const Source& to, const Now& now);
    SharedRun next_to_accept(const Now& now);
    void hold(Source& source, const Now& now);
    void end_hold(std::string_view why);
    void adopt(SharedRun run);
    void rebase(SharedRun run);
    std::optional<std::string> publish(const Now& now);
    void log_loads(std::optional<std::string> change, const Now& now);
    SourceStatus status_of(Source& source, const Now& now);
    void add_problems(Status& status, const Now& now) const;

    Policy policy_;
    std::vector<Source> sources_;
    Publisher publisher_;
    Notes notes_;
    Instant started_;

    SharedRun base_;  // what the guard let through
    Trust trust_;
    std::optional<Hold> hold_;
    Instant hold_started_;

    rtr::SharedTable live_;  // the base less what has expired
    std::optional<Time> expired_until_;
    std::size_t epoch_ = 0;             // goes up when judgements no longer hold
    std::optional<std::string> cause_;  // of the publishing that is due
    KnownDelta known_;

    bool was_stale_ = false;
    std::string as0_warning_;
    std::weak_ptr<const rtr::Table> surveyed_;  // for that warning
    std::size_t loads_ = 0;
    std::array<std::size_t, cause_names.size()> refused_{};
    std::chrono::microseconds load_time_{};
};

}  // namespace ccrtrd::engine
