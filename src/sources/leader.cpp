#include "ccrtrd/sources/leader.hpp"

namespace ccrtrd::sources {
namespace {

std::optional<rtr::Holding> holding_of(const rtr::SharedSnapshot& stored) {
    if (!stored) return std::nullopt;
    return rtr::Holding{.session = stored->session, .serial = stored->serial, .table = stored->table};
}

}  // namespace

// Only version 2 carries the whole table.
Leader::Leader(remote::RemoteCache cache, const rtr::SharedSnapshot& stored, const Wakeup& news)
    : news_(news),
      client_(std::move(cache), {.lowest_version = 2, .stop_fd = stop_.fd()}, holding_of(stored)),
      thread_(&Leader::work, this) {}

Leader::~Leader() {
    stopping_ = true;
    stop_.signal();
    thread_.join();
}

std::optional<engine::Mirror::Answer> Leader::take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(answer_, std::nullopt);
}

void Leader::work() {
    while (!stopping_) {
        engine::Mirror::Answer answer;
        try {
            answer = client_.sync();
        } catch (const std::bad_alloc&) {
            answer = fail("there is not enough memory for its table");
        }
        // It would be passed on as it is, and a ccrtrd sends no such thing.
        if (answer && *answer && !engine::fits_rtr(*(*answer)->table)) {
            answer = fail("it sent a record that routers cannot take");
        }
        {
            const std::lock_guard lock(mutex_);
            answer_ = std::move(answer);
        }
        news_.signal();
        client_.wait(Seconds(1));
    }
}

}  // namespace ccrtrd::sources
