#include "daemon.hpp"

#include <csignal>

#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/worker.hpp"
#include "loader.hpp"
#include "systemd.hpp"

namespace ccrtrd::daemon {
namespace {

struct Setup {
    Config config;
    slurm::Rules rules;
};

Result<Setup> read_setup(const Arguments& arguments) {
    Result<Config> config = configure(arguments);
    if (!config) return std::unexpected(config.error());
    Result<slurm::Rules> rules = slurm::load(config->slurm);
    if (!rules) return std::unexpected(rules.error());
    return Setup{std::move(*config), std::move(*rules)};
}

// Threads that start later inherit the mask, so these signals arrive nowhere else.
Fd catch_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, signal);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    // A write reports these as errors.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    return Fd(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
}

std::string status_line(const engine::Status& status) {
    if (!status.healthy()) return status.problems.front().text;
    return fmt::format("serial {}: {}{}", status.snapshot->serial, to_string(status.snapshot->table->counts()),
                       status.problems.empty() ? "" : "; " + status.problems.front().text);
}

// Wires the parts together. Members stop in the reverse of their order here.
class Daemon {
public:
    explicit Daemon(Arguments arguments) : arguments_(std::move(arguments)) {}

    Result<> start(Setup setup) {
        config_ = std::move(setup.config);
        if (!config_.state_dir.empty()) {
            auto opened = store::StateFolder::open(config_.state_dir);
            if (!opened) return std::unexpected(opened.error());
            state_ = std::move(*opened);
        }
        auto routers = net::Server::start(config_.network, systemd::take_over());
        if (!routers) return std::unexpected(routers.error());
        routers_ = std::move(*routers);
        loader_.emplace(config_, std::move(setup.rules), Loader::Outlets{*routers_, state_.get(), changed_});

        if (config_.admin == admin::Settings{}) return {};
        auto admin =
            admin::Server::start(admin::Settings(config_.admin), {.cache = [this] { return loader_->status(); },
                                                                  .network = [this] { return routers_->status(); },
                                                                  .accept = [this] { return loader_->accept(); },
                                                                  .reload = [this] { return reload(); }});
        if (!admin) return std::unexpected(admin.error());
        admin_ = std::move(*admin);
        return {};
    }

    void run(const Fd& signals) {
        const auto watchdog = systemd::watchdog_time();
        const int wait_ms =
            watchdog ? static_cast<int>(std::clamp<std::int64_t>(watchdog->count() / 4000, 10, 60'000)) : -1;
        while (true) {
            std::array waits{pollfd{signals.get(), POLLIN}, pollfd{changed_.fd(), POLLIN}};
            ::poll(waits.data(), waits.size(), wait_ms);
            for (signalfd_siginfo signal{}; ::read(signals.get(), &signal, sizeof signal) > 0;) {
                if (signal.ssi_signo != SIGHUP) return;
                reload_soon();
            }
            if (waits[1].revents != 0) tell_systemd();
            if (watchdog) feed_watchdog();
        }
    }

    void stop() {
        stopping_ = true;
        systemd::say_stopping();
        log::info("stopping");
        const bool pass_on = systemd::is_supervising();
        systemd::hand_over(routers_->stop(pass_on ? std::optional(systemd::most_connections_passed) : std::nullopt));
    }

private:
    // On another thread, so that a reload that hangs on a file does not keep a stop from being heard.
    void reload_soon() {
        if (reload_due_.exchange(true)) return;
        reloader_.post([this] {
            reload_due_ = false;
            std::ignore = reload();
        });
    }

    Result<std::string> reload() {
        const std::lock_guard lock(reloading_);
        if (stopping_) return fail("the cache is stopping");
        const bool ready = ready_;
        if (ready) systemd::say_reloading();
        const Result<> done = reconfigure();
        if (!done) {
            const std::string text = "the reload failed, and changed no setting: " + done.error();
            const engine::Problem problem{"config", text, "Mend that, then run `ccrtrctl reload`."};
            // With no config file only SLURM can be at fault, and that mends without a reload.
            loader_->reload_failed(arguments_.config_file.empty() ? std::nullopt : std::optional(problem));
            log::error("{}", text);
        }
        if (ready && !stopping_) systemd::say_ready();
        if (!done) return std::unexpected(done.error());
        log::info("reloaded");
        return "reloaded";
    }

    // The listeners are the last thing that can fail, and they change as one.
    Result<> reconfigure() {
        Result<Setup> setup = read_setup(arguments_);
        if (!setup) return std::unexpected(setup.error());
        if (Result<> allowed = check_reloadable(config_, setup->config); !allowed) return allowed;
        if (Result<> listening = routers_->reconfigure(setup->config.network); !listening) return listening;
        config_ = std::move(setup->config);
        log::set_level(config_.log_level);
        loader_->reconfigure(config_, std::move(setup->rules));
        return {};
    }

    void tell_systemd() {
        changed_.clear();
        const engine::SharedStatus status = loader_->status();
        systemd::say_status(status_line(*status));
        if (!status->loading && !ready_.exchange(true)) systemd::say_ready();
    }

    // Only if both threads have moved since the last time.
    void feed_watchdog() {
        if (loader_->rounds() == rounds_seen_ || !network_answered_.exchange(false)) return;
        rounds_seen_ = loader_->rounds();
        systemd::feed_watchdog();
        routers_->ping([this] { network_answered_ = true; });
    }

    const Arguments arguments_;
    std::mutex reloading_;
    Config config_;
    Wakeup changed_;
    std::atomic<bool> ready_ = false;
    std::atomic<bool> stopping_ = false;
    std::atomic<bool> reload_due_ = false;
    std::atomic<bool> network_answered_ = true;
    std::uint64_t rounds_seen_ = 0;

    std::unique_ptr<store::StateFolder> state_;
    std::unique_ptr<net::Server> routers_;
    std::optional<Loader> loader_;
    Worker reloader_{"reload"};
    std::unique_ptr<admin::Server> admin_;
};

}  // namespace

Result<std::string> check(const Arguments& arguments) {
    const Result<Setup> setup = read_setup(arguments);
    if (!setup) return std::unexpected(setup.error());
    const Config& config = setup->config;
    if (Result<> usable = net::check(config.network); !usable) return std::unexpected(usable.error());
    return fmt::format(
        "OK: {}, {}, {}",
        config.follow.empty() ? count_of(config.sources.size(), "source") : count_of(config.follow.size(), "leader"),
        count_of(config.network.listeners.size(), "listener"), count_of(setup->rules.size(), "SLURM rule"));
}

Result<> serve(const Arguments& arguments) {
    const Fd signals = catch_signals();
    Result<Setup> setup = read_setup(arguments);
    if (!setup) return std::unexpected(setup.error());
    log::set_level(setup->config.log_level);
    const log::Background background_log;
    log::info("starting ccrtrd {}", CCRTRD_VERSION);

    Daemon daemon(arguments);
    if (Result<> started = daemon.start(std::move(*setup)); !started) return started;
    daemon.run(signals);
    daemon.stop();
    return {};
}

}  // namespace ccrtrd::daemon
