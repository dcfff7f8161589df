#pragma once

#include <set>

#include "ccrtrd/api/history.hpp"
#include "live/answer.hpp"

namespace ccrtrd::ctl {

// The query for --since, --until and --summary. A period that ends before it begins is Trouble.
api::Query period_of(const LiveOptions& options);

// Pages through "changes" or "events" by the cursor. With --follow it waits for more, also while the daemon is away.
class Pages {
public:
    Pages(const LiveOptions& options, std::string name);

    // Nothing at the end.
    std::optional<Answer> next();
    // Call it with each page before the next.
    void turn(const api::PageStart& start, const api::PageEnd& end);
    // Call it with each entry in order. After a lost cursor, those of one second come again; `identity` tells them
    // apart.
    bool is_new(Time time, const std::string& identity);

private:
    enum class Stage { first, more, caught_up, ended };

    std::optional<Answer> ask();
    void recover_from(const Unanswered& failure);

    const LiveOptions& options_;
    std::string name_;
    api::Query query_;
    Stage stage_ = Stage::first;
    bool asked_after_until_ = false;
    bool daemon_is_away_ = false;
    std::optional<Time> last_time_;
    std::set<std::string> seen_at_last_time_;
    std::set<std::string> repeats_;
};

}  // namespace ccrtrd::ctl
