#include "live/pages.hpp"

#include <poll.h>
#include <unistd.h>

#include "live/notes.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::uint64_t entries_per_page = 1000;
constexpr int poll_interval_ms = 1000;
constexpr long http_gone = 410;
constexpr long http_server_error = 500;

// Returns false if the reader of standard output has gone, as `head` does.
bool wait_to_poll() {
    pollfd output{.fd = STDOUT_FILENO, .events = 0, .revents = 0};
    return ::poll(&output, 1, poll_interval_ms) <= 0;
}

}  // namespace

api::Query period_of(const LiveOptions& options) {
    if (options.since && options.until && *options.since > *options.until)
        throw Trouble("--since {} is after --until {}", format_time(*options.since), format_time(*options.until));
    api::Query query{.since = options.since, .until = options.until};
    if (options.summary) query.max_records = 0;
    return query;
}

Pages::Pages(const LiveOptions& options, std::string name)
    : options_(options), name_(std::move(name)), query_(period_of(options)) {
    query_.limit = entries_per_page;
}

std::optional<Answer> Pages::next() {
    flush_out();
    while (stage_ != Stage::ended) {
        if (stage_ == Stage::caught_up && !wait_to_poll()) break;
        if (std::optional<Answer> page = ask()) return page;
    }
    return std::nullopt;
}

std::optional<Answer> Pages::ask() {
    asked_after_until_ = options_.until && *options_.until < Now::read().wall;
    try {
        Answer page(options_, name_, query_);
        if (daemon_is_away_) complain("the daemon answers again");
        daemon_is_away_ = false;
        return page;
    } catch (const Unanswered& failure) {
        if (!options_.follow || stage_ == Stage::first) throw;
        recover_from(failure);
        return std::nullopt;
    }
}

void Pages::recover_from(const Unanswered& failure) {
    if (failure.status() == http_gone && query_.cursor) {
        query_.cursor.reset();
        if (last_time_) query_.since = last_time_;
        repeats_ = seen_at_last_time_;
        warn("{}; going on from {}, so some {} may be missing", failure.what(),
             query_.since ? format_time(*query_.since) : "a day ago", name_);
        stage_ = Stage::more;
        return;
    }
    const bool may_pass = failure.status() == Unanswered::no_status || failure.status() >= http_server_error;
    if (!may_pass) throw Trouble("{}", failure.what());
    if (!daemon_is_away_) warn("waiting for the daemon: {}", failure.what());
    daemon_is_away_ = true;
    stage_ = Stage::caught_up;
}

void Pages::turn(const api::PageStart& start, const api::PageEnd& end) {
    if (stage_ == Stage::first) tell_caveats({.kept = start.kept});
    query_.cursor = end.cursor;
    if (end.more) {
        stage_ = Stage::more;
    } else {
        stage_ = options_.follow && !asked_after_until_ ? Stage::caught_up : Stage::ended;
    }
}

bool Pages::is_new(Time time, const std::string& identity) {
    if (time != last_time_) {
        last_time_ = time;
        seen_at_last_time_.clear();
        repeats_.clear();
    }
    seen_at_last_time_.insert(identity);
    return repeats_.erase(identity) == 0;
}

}  // namespace ccrtrd::ctl
