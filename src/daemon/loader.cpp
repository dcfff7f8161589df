#include "loader.hpp"

#include <poll.h>

namespace ccrtrd::daemon {
namespace {

// Staleness, expiry and the end of a wait come no later than this.
constexpr int tick_ms = 1000;

engine::SharedStatus first_status(bool follower) {
    engine::Status status{.follower = follower, .loading = true};
    status.problems.push_back({"loading", "the first table is still being read", "Wait a moment."});
    return std::make_shared<const engine::Status>(std::move(status));
}

}  // namespace

Loader::Loader(const Config& config, slurm::Rules rules, const Outlets& outlets)
    : outlets_(outlets),
      service_{.follower = !config.follow.empty()},
      status_(first_status(service_.follower)),
      thread_(&Loader::work, this, config, std::move(rules)) {
    pthread_setname_np(thread_.native_handle(), "loader");
}

Loader::~Loader() {
    stopping_ = true;
    news_.signal();
    thread_.join();
}

void Loader::work(const Config& config, slurm::Rules rules) {
    if (outlets_.state != nullptr) stored_ = outlets_.state->read(Instant::clock::now());
    feed_ = service_.follower ? feed_of_leaders(config, stored_, news_)
                              : feed_of_sources(config, std::move(rules), stored_, news_);
    while (!stopping_) {
        round();
        ++rounds_;
        std::array waits{pollfd{news_.fd(), POLLIN}, pollfd{feed_->fd(), POLLIN}};
        ::poll(waits.data(), waits.size(), tick_ms);
        if (waits[0].revents != 0) news_.clear();
    }
}

void Loader::round() {
    std::unique_lock lock(mutex_);
    std::vector<Command> commands = std::exchange(commands_, {});
    lock.unlock();
    for (const Command& command : commands) command.act();
    feed_->gather();
    publish();
    for (Command& command : commands) command.done.set_value();
}

// Routers first. The log comes last, so that whoever reads a line finds what it says.
void Loader::publish() {
    engine::Decider& decider = feed_->decider();
    const Now now = Now::read();
    decider.settle(now);
    const net::Service service{decider.served(now), decider.loading(now), service_.follower};
    const bool changed = service != service_;
    if (changed) outlets_.routers.publish(service_ = service);

    if (auto memory = decider.memory(); outlets_.state != nullptr && memory && memory != stored_) {
        stored_ = memory;
        outlets_.state->write(std::move(*memory));
    }

    engine::Status status = decider.status(now);
    feed_->add_problems(status);
    if (reload_problem_) status.problems.push_back(*reload_problem_);
    if (auto trouble = outlets_.state != nullptr ? outlets_.state->trouble() : std::nullopt) {
        status.problems.push_back({"state_dir", std::move(*trouble),
                                   "Routers are served, but may have to reload after a restart. Check the disk's free "
                                   "space and the folder's owner."});
    }
    engine::SharedStatus shared = std::make_shared<const engine::Status>(std::move(status));
    {
        const std::lock_guard lock(mutex_);
        status_.swap(shared);
    }
    const std::vector<engine::Notes::Line> notes = decider.take_notes();
    for (const auto& line : notes) log::write(line.level, line.text);
    if (changed || !notes.empty()) outlets_.changed.signal();
}

engine::SharedStatus Loader::status() const {
    const std::lock_guard lock(mutex_);
    return status_;
}

void Loader::run(std::function<void()> command) {
    std::unique_lock lock(mutex_);
    const std::future<void> done = commands_.emplace_back(Command{std::move(command)}).done.get_future();
    lock.unlock();
    news_.signal();
    done.wait();
}

Result<std::string> Loader::accept() {
    Result<std::string> outcome;
    run([&] { outcome = feed_->accept(); });
    return outcome;
}

void Loader::reconfigure(const Config& config, slurm::Rules rules) {
    run([&] {
        reload_problem_.reset();
        feed_->reconfigure(config, std::move(rules));
    });
}

void Loader::reload_failed(std::optional<engine::Problem> problem) {
    run([&] {
        reload_problem_ = std::move(problem);
        feed_->refresh();
    });
}

}  // namespace ccrtrd::daemon
