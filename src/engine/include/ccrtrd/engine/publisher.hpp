#pragma once

#include "ccrtrd/base/random.hpp"
#include "ccrtrd/engine/notes.hpp"
#include "ccrtrd/engine/status.hpp"

namespace ccrtrd::engine {

// A delta that has been found already, with the tables that it is between.
struct KnownDelta {
    const rtr::Table* from = nullptr;
    const rtr::Table* to = nullptr;
    rtr::Delta delta;
};

// "+250 -250 VRPs, +1 -0 ASPAs", or "no change"
std::string summary_of(const rtr::Delta& delta);

// The last stages: SLURM, fit for RTR, and a serial for each change.
class Publisher {
public:
    Publisher(Random random, rtr::SharedSnapshot stored);

    // They apply from the next publish().
    void set_rules(slurm::Rules rules) { rules_ = std::move(rules); }
    [[nodiscard]] const slurm::Rules& rules() const { return rules_; }

    // Returns what came and went, for the log.
    std::string publish(const rtr::SharedTable& table, KnownDelta known, Time now, Notes& notes);

    [[nodiscard]] const rtr::SharedSnapshot& snapshot() const { return snapshot_; }
    void describe(Status& status) const;

private:
    rtr::SharedTable finish(const rtr::SharedTable& table, Notes& notes);
    rtr::Serial next_serial();

    Random random_;
    rtr::SharedSnapshot snapshot_;
    bool must_jump_;
    std::optional<Time> first_published_;
    slurm::Rules rules_;
    std::shared_ptr<const std::vector<RuleUse>> uses_ = std::make_shared<std::vector<RuleUse>>();
    LeftOut left_out_;
};

}  // namespace ccrtrd::engine
