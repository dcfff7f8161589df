#pragma once

#include <span>

#include "ccrtrd/engine/decider.hpp"
#include "rtr/router_session.hpp"

namespace ccrtrd::engine {

// Decides what a follower serves: one leader's table, under that leader's Session ID and serial.
class Mirror final : public Decider {
public:
    // A whole response, No Data Available (nothing), or why there was neither.
    using Answer = Result<std::optional<rtr::Holding>>;

    Mirror(const Policy& policy, std::span<const std::string> leaders, std::optional<Memory> stored, const Now& now);

    void configure(const Policy& policy) { policy_ = policy; }
    void hear(std::size_t leader, Answer answer, const Now& now);
    void settle(const Now& now) override;

    [[nodiscard]] const rtr::SharedSnapshot& snapshot() const { return snapshot_; }
    [[nodiscard]] bool stale(const Now& now) const;
    [[nodiscard]] bool serving(const Now& now) const { return snapshot_ && (policy_.serve_stale || !stale(now)); }
    [[nodiscard]] rtr::SharedSnapshot served(const Now& now) const override {
        return serving(now) ? snapshot() : nullptr;
    }
    [[nodiscard]] bool loading(const Now& now) const override;
    [[nodiscard]] Status status(const Now& now) override;
    [[nodiscard]] std::optional<Memory> memory() const override;
    std::vector<Notes::Line> take_notes() override { return notes_.take(); }

private:
    struct Leader {
        std::string name;
        std::optional<Answer> answer;  // the last
        std::optional<Now> last_table;
        bool in_past = false;
        std::weak_ptr<const rtr::Table> compared[2];  // the tables that `differs` is of
        std::size_t differs = 0;

        [[nodiscard]] const rtr::Holding* holding() const {
            return answer && *answer && **answer ? &***answer : nullptr;
        }
        [[nodiscard]] bool has_no_data() const { return answer && *answer && !**answer; }
    };

    [[nodiscard]] Seconds silence(const Now& now) const;
    [[nodiscard]] bool lies_in_past(const Leader& leader, const Now& now) const;
    [[nodiscard]] bool worth_waiting_for(const Leader& leader, const Now& now) const;
    void follow(const Leader& leader, const Now& now);
    void take(const Leader& leader, const Now& now);
    SourceStatus status_of(Leader& leader, const Now& now);

    Policy policy_;
    std::vector<Leader> leaders_;
    Notes notes_;
    Instant started_;

    rtr::SharedSnapshot snapshot_;
    SharedRun stored_run_;  // names the table and its leader in the state folder
    std::string current_;
    Now contact_;
    Time changed_at_;
    bool leaders_have_none_ = false;
    bool was_stale_ = false;
    std::size_t loads_ = 0;
};

}  // namespace ccrtrd::engine
