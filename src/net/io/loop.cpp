#include "io/loop.hpp"

#include <array>
#include <optional>
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace ccrtrd::net {

namespace asio = boost::asio;
using Executor = asio::io_context::executor_type;

struct Loop::State {
    asio::io_context io{1};
    asio::executor_work_guard<Executor> busy{io.get_executor()};
};

Loop::Loop() : state_(std::make_unique<State>()) {}
Loop::~Loop() = default;
void Loop::run() { state_->io.run(); }
void Loop::stop() { state_->io.stop(); }
void Loop::post(Task task) { asio::post(state_->io, std::move(task)); }

// A handler that is already queued cannot be cancelled, so it shares the state and looks at `alive`.
struct Watch::State {
    asio::posix::basic_stream_descriptor<Executor> descriptor;
    std::function<void(Ready)> on_ready;
    std::array<bool, 2> wished{};
    bool alive = true;
};

Watch::Watch(Loop& loop, int fd, std::function<void(Ready)> on_ready)
    : state_(std::make_shared<State>(State{{loop.state_->io, fd}, std::move(on_ready)})) {}

Watch::~Watch() {
    state_->alive = false;
    state_->descriptor.release();
}

void Watch::wish(Ready ready) {
    const auto index = static_cast<std::size_t>(ready);
    if (state_->wished[index]) return;
    using Base = asio::posix::descriptor_base;
    state_->descriptor.async_wait(ready == Ready::to_read ? Base::wait_read : Base::wait_write,
                                  [state = state_, ready, index](const boost::system::error_code& /*error*/) {
                                      state->wished[index] = false;
                                      if (state->alive) state->on_ready(ready);
                                  });
    state_->wished[index] = true;
}

struct Timer::State {
    asio::basic_waitable_timer<Instant::clock, asio::wait_traits<Instant::clock>, Executor> timer;
    Task on_time;
    std::optional<Instant> due;
};

Timer::Timer(Loop& loop, Task on_time)
    : state_(std::make_shared<State>(State{decltype(State::timer)(loop.state_->io), std::move(on_time)})) {}

Timer::~Timer() = default;

void Timer::no_later_than(Instant time) {
    if (state_->due && *state_->due <= time) return;
    state_->due.reset();
    state_->timer.expires_at(time);
    state_->timer.async_wait([weak = std::weak_ptr(state_)](const boost::system::error_code& error) {
        const auto state = weak.lock();
        if (error || !state) return;
        state->due.reset();
        state->on_time();
    });
    state_->due = time;
}

LoopWakeup::LoopWakeup(Loop& loop, Task on_signal)
    : on_signal_(std::move(on_signal)), watch_(loop, wakeup_.fd(), [this](Watch::Ready ready) {
          wakeup_.clear();
          watch_.wish(ready);
          on_signal_();
      }) {
    watch_.wish(Watch::Ready::to_read);
}

}  // namespace ccrtrd::net
