// The problems `source` and `refused` of each source, and `disagree`.
#include "ccrtrd/base/text.hpp"
#include "report/report.hpp"

namespace ccrtrd::engine {
namespace {

class SourceProblems {
public:
    SourceProblems(const Stages& stages, const Status& status, std::size_t index, const Now& now)
        : stages_(stages),
          status_(status),
          source_(stages.sources.all()[index]),
          shown_(status.sources[index]),
          is_first_(index == 0),
          now_(now) {}

    [[nodiscard]] std::optional<Problem> of_state() const {
        using enum SourceStatus::State;
        if (shown_.detail.empty()) return is_first_ && status_.serving ? of_unused_first_source() : std::nullopt;
        const bool is_told_by_others =
            !status_.follower && shown_.in_use && !shown_.unused &&
            ((shown_.state == stale && status_.stale) || (shown_.state == suspect && !status_.holds.empty()));
        if (is_told_by_others) return std::nullopt;
        const char* unused = shown_.unused && shown_.state != missing ? "its newest file is not used, since " : "";
        return problem(unused + shown_.detail, remedy_for_state());
    }

    [[nodiscard]] std::optional<Problem> of_refusal() const {
        const std::optional<Refusal>& refusal = shown_.refusal;
        if (!refusal) return std::nullopt;
        return Problem{Problem::Code::refused, fmt::format("refused {}: {}", refusal->file, refusal->text),
                       remedy_for_refusal()};
    }

private:
    [[nodiscard]] Problem problem(const std::string& text, std::string remedy) const {
        return {Problem::Code::source,
                fmt::format("{} {}: {}", status_.follower ? "leader" : "source", shown_.name, text), std::move(remedy)};
    }

    // Its admitted file, if `accept` can take that. Else null.
    [[nodiscard]] const PassedOverStatus* passed_over() const {
        const auto found = std::ranges::find_if(status_.passed_over, [this](const PassedOverStatus& one) {
            return one.source == shown_.name && one.id != shown_.refusal_id;
        });
        return found == status_.passed_over.end() ? nullptr : &*found;
    }

    [[nodiscard]] std::optional<Problem> of_unused_first_source() const {
        if (shown_.state == SourceStatus::State::pending) {
            if (shown_.in_use && source_.progress.has_known_file) return std::nullopt;
            return problem(fmt::format("its first read has not ended, so routers get {}",
                                       shown_.in_use ? "the stored table" : "the table of " + status_.source),
                           "If this lasts, check that server or file system.");
        }
        if (shown_.in_use && !shown_.unused) return std::nullopt;
        if (const PassedOverStatus* file = passed_over()) {
            return problem(
                "it is sound, but not in use, since " + file->reason,
                fmt::format("This ends when it has newer data. To use its data now, run `ccrtrctl accept {}`.",
                            file->id));
        }
        const std::optional<std::string>& barred = stages_.candidates().front().barred;
        return problem("it is sound, but not in use, since " + barred.value_or("another has yet to answer"),
                       "This ends when it has newer data. If it lasts, check that its own data is fresh.");
    }

    [[nodiscard]] std::string remedy_for_missing() const {
        if (!source_.fault) return "See below why its file is refused.";
        if (source_.has_fault(Fault::Kind::hangs)) {
            return "Check the file system that it lies on. It is read as soon as that answers.";
        }
        if (source_.spec.kind == SourceSpec::Kind::local) {
            return "Check that its validator writes there, and that ccrtrd may read it.";
        }
        return "Check that server, and the path to it. `ccrtrctl reload` tries again at once.";
    }

    [[nodiscard]] std::string remedy_for_state() const {
        if (status_.follower) return ask_the_leader;
        if (shown_.state == SourceStatus::State::missing) return remedy_for_missing();
        if (shown_.state != SourceStatus::State::suspect) {
            return source_.spec.kind == SourceSpec::Kind::rtr ? ask_the_cache : check_the_validator;
        }
        if (const PassedOverStatus* file = passed_over()) {
            return fmt::format("Look at its validator's log. If the loss is real, run `ccrtrctl accept {}`.", file->id);
        }
        return "Look at its validator's log, and give all validators the same trust anchors.";
    }

    [[nodiscard]] std::string remedy_for_refusal() const {
        using enum Refusal::Cause;
        const std::string run_accept = fmt::format("run `ccrtrctl accept {}`.", shown_.refusal_id.value_or(0));
        switch (shown_.refusal->cause) {
            case ahead:
                return "Put the clock right, here or at the validator. The file is then taken by itself.";
            case no_roas:
                return "Have the validator write the ROA aspect. `ccrtrctl inspect` shows what a file holds.";
            case no_vrps:
                return "Look at the validator's log. If an empty table is meant, " + run_accept;
            case older:
                if (is_stale(*source_.refusals.run, stages_.policy, now_)) {
                    return "Check that the validator reaches the Internet. Its data is stale, so do not accept it.";
                }
                return "Check the validator. If this file is meant to be served, " + run_accept;
            default:
                return "The next good file ends this. If this one is over a limit, unreadable or too large for the "
                       "memory, fix that and run `ccrtrctl reload`.";
        }
    }

    const Stages& stages_;
    const Status& status_;
    const Source& source_;
    const SourceStatus& shown_;
    bool is_first_;
    const Now& now_;
};

Problem problem_of_records(const Disagreement& one) {
    Problem problem{
        Problem::Code::disagree,
        fmt::format("sources {} and {} differ by {}", one.other, one.source, count_of(one.records, "record")),
        "`ccrtrctl diff` of their files shows where. Look at the log of the validator that has fewer."};
    if (!one.lacked_there.empty()) problem.text += "; the first lacks " + describe(one.lacked_there);
    if (!one.lacked_here.empty()) problem.text += "; the second lacks " + describe(one.lacked_here);
    const std::vector<ManifestLoss>& lacked = one.lacked_here.empty() ? one.lacked_there : one.lacked_here;
    if (!lacked.empty()) problem.remedy = "See `ccrtrctl repositories`. " + advice_to_search_log(lacked.front().host);
    return problem;
}

Problem problem_of(const Disagreement& one) {
    if (one.records > 0) return problem_of_records(one);
    std::string text = fmt::format("sources {} and {} differ in their trust anchors", one.other, one.source);
    if (!one.only_there.empty()) text += fmt::format("; only the first has {}", names_of(one.only_there));
    if (!one.only_here.empty()) text += fmt::format("; only the second has {}", names_of(one.only_here));
    return {Problem::Code::disagree, std::move(text),
            "Give all validators the same TALs, and look at the log of the one that lacks some."};
}

}  // namespace

void add_source_problems(const Stages& stages, const Status& status, const Now& now, std::vector<Problem>& problems) {
    for (std::size_t index = 0; index < status.sources.size(); ++index) {
        const SourceProblems source(stages, status, index, now);
        for (const std::optional<Problem>& problem : {source.of_state(), source.of_refusal()}) {
            if (problem) problems.push_back(*problem);
        }
    }
    for (const ExtraStatus& set : status.extras) {
        if (set.detail.empty()) continue;
        problems.push_back(
            {Problem::Code::source, fmt::format("extra set {}: {}", set.name, set.detail),
             "Check that file or server. If the set is not meant to be renewed, give it `max-age = 0`."});
    }
    if (const Failover* failover = stages.failover()) {
        std::ranges::transform(failover->disagreements(), std::back_inserter(problems), problem_of);
    }
}

}  // namespace ccrtrd::engine
