#pragma once

#include "support/runs.hpp"

namespace samples {

using Kind = ccrtrd::engine::SourceSpec::Kind;

// An engine with its clock and its state folder. Sources are known by their place, and named "a", "b" and so on.
class Rig {
public:
    explicit Rig(const std::vector<Kind>& kinds, unsigned seed = 1, const ccrtrd::engine::Policy& policy = {});

    // Each of these makes at least one step.
    ccrtrd::engine::Reply send(ccrtrd::engine::Input input);
    void tick();
    void pass(ccrtrd::Seconds time);
    void jump(ccrtrd::Seconds time);
    // After a clean stop, or from `file`.
    void restart(std::optional<ccrtrd::Bytes> file = std::nullopt);
    // Takes up what the test has changed in `settings`.
    void reload();
    void set_rules(ccrtrd::slurm::Rules rules);
    std::string accept(std::optional<ccrtrd::engine::AcceptId> id = std::nullopt);

    // A file, and then the end of the look that found it.
    std::optional<ccrtrd::engine::Refusal> offer(std::size_t source, ccrtrd::Result<ccrtrd::Dataset> data,
                                                 std::optional<ccrtrd::Digest> undated_body = std::nullopt,
                                                 bool exported = false);
    // The file must be admitted.
    void give(std::size_t source, rtr::Table table, ccrtrd::Seconds age = {}, std::uint8_t anchors = 2);
    void look(std::size_t source, std::optional<std::string> trouble = std::nullopt);
    void answer(std::size_t source, decltype(ccrtrd::engine::Answered::answer) answer);

    [[nodiscard]] const ccrtrd::engine::Status& status() const { return *status_; }
    [[nodiscard]] rtr::SharedSnapshot served() const { return status_->serving ? status_->snapshot : nullptr; }
    [[nodiscard]] bool serves(const rtr::Table& table) const { return served() && *served()->table == table; }
    // Null if there is none.
    [[nodiscard]] const ccrtrd::engine::Problem* problem(ccrtrd::engine::Problem::Code code) const;
    [[nodiscard]] ccrtrd::Bytes state_file() const;
    [[nodiscard]] bool holds() const { return !status_->holds.empty(); }
    // As it is now, stored or not. Precondition: there is a table.
    [[nodiscard]] ccrtrd::engine::SharedGuardState guard() const;

    Clock clock;
    ccrtrd::engine::Settings settings;
    std::optional<ccrtrd::engine::StoredState> memory;  // the last that was to be stored
    std::vector<ccrtrd::engine::Reply> replies;         // all so far
    std::function<void(const ccrtrd::engine::Outcome&)> on_step;
    std::string log_name;  // With one, it prints its log.

private:
    void tell(std::string_view text) const;
    void step(std::span<const ccrtrd::engine::Input> inputs);
    [[nodiscard]] ccrtrd::engine::ReaderId id_of(std::size_t source) const { return settings.sources.at(source).id; }

    std::mt19937 random_;
    std::optional<ccrtrd::engine::Engine> engine_;
    ccrtrd::Now last_step_;
    ccrtrd::engine::SharedStatus status_;
    ccrtrd::engine::Round round_ = 0;
    ccrtrd::engine::RequestId last_request_ = 0;
};

}  // namespace samples
