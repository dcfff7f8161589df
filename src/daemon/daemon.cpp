#include "daemon.hpp"

#include <csignal>

#include <sys/signalfd.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/worker.hpp"
#include "engine_thread.hpp"
#include "setup.hpp"
#include "systemd.hpp"

namespace ccrtrd::daemon {
namespace {

// A reload that hangs on a file is answered after this, and goes on when the file system does.
constexpr Seconds longest_reload{25};

// The warnings of a start or a reload wait no longer for a file system.
constexpr Seconds time_for_warnings{2};

// How long a stop waits for a thread that is reading.
constexpr Seconds time_to_end{1};

engine::Settings engine_settings(const Setup& setup, const sources::Readers& readers) {
    engine::Settings settings{.policy = setup.config.policy, .rules = setup.rules, .protect = setup.protect};
    readers.introduce(settings);
    return settings;
}

void set_up_log(const Config& config) {
    log::set_level(config.log_level);
    log::set_format(config.log_format);
}

// Threads that start later inherit the mask, so these signals arrive nowhere else.
sigset_t block_signals(std::initializer_list<int> numbers) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : numbers) sigaddset(&signals, signal);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    return signals;
}

std::string status_line(const engine::Status& status) {
    if (!status.healthy()) return status.problems.front().text;
    return fmt::format("serial {}: {}{}", status.snapshot->serial, to_string(status.snapshot->table->counts()),
                       status.problems.empty() ? "" : "; " + status.problems.front().text);
}

// Wires the parts together.
class Daemon {
public:
    explicit Daemon(Arguments arguments) : arguments_(std::move(arguments)) {}

    Result<> start(const Setup& setup) try {
        config_ = setup.config;
        rule_set_ = setup.rule_set;
        unprotectable_ = setup.unprotectable;
        if (!config_.state_dir.empty()) {
            auto opened = store::StateFolder::open(config_.state_dir);
            if (!opened) return std::unexpected(opened.error());
            state_ = std::move(*opened);
        }
        journal_ = std::make_shared<journal::Journal>(config_.state_dir, config_.history);
        const auto note = [journal = journal_](const net::RouterEvent& event) {
            journal->note({event.code, event.level, event.text});
        };
        auto routers = net::Server::start(config_.network, systemd::take_over(), note);
        if (!routers) return std::unexpected(routers.error());
        routers_ = std::move(*routers);
        const auto record = [journal = journal_](const routes::ImpactReport& report) {
            journal->add_impact({report.session, report.previous_serial, report.serial, report.impact});
        };
        routes_ = std::make_shared<routes::Service>(record, routes::Limits(), config_.state_dir);
        if (Result<> listening = routes_->configure(config_.routes); !listening) return listening;
        start_engine(setup);
        // The first table must not wait for a look at other files.
        reloader_.post([this] { std::ignore = log_warnings(); });

        if (config_.admin == admin::Settings{}) return {};
        auto admin = admin::Server::start(admin::Settings(config_.admin), backend());
        if (!admin) return std::unexpected(admin.error());
        admin_ = std::move(*admin);
        return {};
    } catch (const std::exception& fault) {
        return fail("cannot start: {}", fault.what());
    }

    void run(const Fd& signals) {
        const auto watchdog = systemd::watchdog_time();
        using std::chrono::microseconds;
        const auto pause = watchdog ? std::clamp<microseconds>(*watchdog / 4, microseconds(10'000), Seconds(60))
                                    : microseconds(std::chrono::hours(1));
        while (true) {
            await_readable(signals.get(), changed_.fd(), Instant::clock::now() + pause);
            for (signalfd_siginfo signal{}; ::read(signals.get(), &signal, sizeof signal) > 0;) {
                if (signal.ssi_signo != SIGHUP) return;
                reload_soon();
            }
            if (changed_.wait_until(Instant())) tell_systemd();
            if (watchdog) feed_watchdog();
        }
    }

    void hand_over() {
        stopping_ = true;
        systemd::say_stopping();
        log::info("stopping");
        const bool pass_on = systemd::is_supervising();
        systemd::hand_over(routers_->stop(pass_on ? std::optional(systemd::most_connections_passed) : std::nullopt));
    }

    // Ends the threads. One that hangs in a file system is left behind, and may yet use what remains of this.
    void stop() {
        stopping_ = true;
        readers().stop(Instant::clock::now() + time_to_end);
        if (engine_) engine_->stop();
        reloader_.end_by(Instant::clock::now() + time_to_end);
        admin_.reset();
        if (!Thread::any_left_behind()) routes_.reset();
        if (journal_) journal_->stop();
        if (state_) state_->stop();
    }

private:
    admin::Backend backend() {
        return {.cache = [this] { return engine_->status(); },
                .network = [this] { return routers_->status(); },
                .reload = [this] { return reload_and_wait(); },
                .command = [this](const engine::Command& wanted) { return command(wanted); },
                .journal = journal_,
                .feeds = [this] { return routes_->status(); },
                .known_routes = [this] { return routes_->routes(); }};
    }

    void start_engine(const Setup& setup) {
        readers_ = sources::Readers(config_, inbox_, rule_set_, {});
        // Sources begin while the stored table is read. A follower needs that table for its first query.
        const bool follows = !config_.follow.empty();
        if (!follows) readers_.read_anew(0);
        const auto on_start = [this, follows](const rtr::SharedSnapshot& stored) {
            if (follows) readers().read_anew(0, stored);
        };
        engine_.emplace(engine_settings(setup, readers_), inbox_,
                        EngineThread::Outlets{*routers_, *routes_, state_.get(), *journal_, changed_, on_start});
    }

    sources::Readers readers() const {
        const std::lock_guard lock(readers_mutex_);
        return readers_;
    }

    engine::Reply command(const engine::Command& wanted) {
        engine::Input input = std::visit([](const auto& what) { return engine::Input{what}; }, wanted);
        std::optional<engine::Reply> reply = sources::await_reply(sources::send(*inbox_, std::move(input)));
        if (!reply) return {.message = no_reply()};
        if (!reply->message || std::visit([](const auto& what) { return what.dry_run; }, wanted))
            return std::move(*reply);
        // A crash must not undo what the operator has been told is done.
        if (!state_) {
            if (std::holds_alternative<engine::AddException>(wanted)) {
                reply->warnings.emplace_back("there is no --state-dir, so a restart of ccrtrd ends this exception");
            }
        } else if (const Result<> stored = state_->flush(); !stored) {
            reply->warnings.push_back("this is done, but a restart may undo it: " + stored.error());
        }
        return std::move(*reply);
    }

    Result<std::string> no_reply() const {
        return fail("{}", stopping_ ? "the cache is stopping" : "there was not enough memory to answer");
    }

    // A file system that hangs is left to the status, which can name it.
    std::vector<std::string> log_warnings() const {
        std::vector<std::string> warnings =
            look_for_warnings(config_, time_for_warnings).value_or(std::vector<std::string>());
        if (unprotectable_) warnings.push_back(*unprotectable_);
        for (const std::string& warning : warnings) log::warning("{}", warning);
        return warnings;
    }

    Result<std::string> outcome_of(std::future<engine::Reply> pending) const {
        if (std::optional<engine::Reply> reply = sources::await_reply(std::move(pending)))
            return std::move(reply->message);
        return no_reply();
    }

    // Reloads run on a thread of their own, so that one which hangs on a file holds up nothing else.
    void reload_soon() {
        if (reload_due_) return;
        reload_due_ = true;
        reloader_.post([this] {
            reload_due_ = false;
            std::ignore = reload();
        });
    }

    Result<api::Done> reload_and_wait() {
        const auto task = std::make_shared<std::packaged_task<Result<api::Done>()>>([this] { return reload(); });
        std::future<Result<api::Done>> done = task->get_future();
        reloader_.post([task] { (*task)(); });
        const Instant deadline = Instant::clock::now() + longest_reload;
        while (!stopping_ && Instant::clock::now() < deadline) {
            if (done.wait_for(std::chrono::milliseconds(200)) == std::future_status::ready) return done.get();
        }
        if (stopping_) return fail("the cache is stopping");
        return fail(
            "the reload has not ended within {}; check the file systems and servers that the config, SLURM and "
            "certificates are on",
            format_duration(longest_reload));
    }

    Result<api::Done> reload() {
        if (stopping_) return fail("the cache is stopping");
        const bool ready = ready_;
        if (ready) systemd::say_reloading();
        engine::Reload message{.round = ++round_};
        Result<Reconfigured> settings = reconfigure();
        if (settings) {
            message.settings = std::move(settings->of_engine);
        } else {
            const std::string text = "the reload failed, and changed no setting: " + settings.error();
            log::error("{}", text);
            journal_->note({"reload_failed", log::Level::error, text});
            // With no config file only SLURM can be at fault, and a fixed SLURM file is read without a reload.
            if (!arguments_.config_file.empty()) message.trouble = text;
        }
        // The engine must know of a new reader before that one reports.
        std::future<engine::Reply> pending = sources::send(*inbox_, {std::move(message)});
        readers().read_anew(round_);
        Result<std::string> done = outcome_of(std::move(pending));
        if (ready && !stopping_) systemd::say_ready();
        if (!settings) return std::unexpected(settings.error());
        if (!done) return std::unexpected(done.error());
        const std::string& closed = settings->closed;
        log::info("{}{}{}", *done, closed.empty() ? "" : "; ", closed);
        return api::Done{*done, closed.empty() ? std::nullopt : std::optional(closed), log_warnings()};
    }

    struct Reconfigured {
        engine::Settings of_engine;
        std::string closed;  // which routers
    };

    // It prepares all that can fail before it changes anything. The routers' listeners come last, and change as one.
    Result<Reconfigured> reconfigure() try {
        Result<Setup> setup = read_setup(arguments_, rule_set_);
        if (!setup) return std::unexpected(setup.error());
        if (Result<> allowed = check_reloadable(config_, setup->config); !allowed)
            return std::unexpected(allowed.error());
        sources::Readers next(setup->config, inbox_, rule_set_, readers());
        engine::Settings settings = engine_settings(*setup, next);
        Result<std::string> closed;
        const auto configure_routers = [&]() -> Result<> {
            closed = routers_->configure(setup->config.network);
            if (!closed) return std::unexpected(closed.error());
            return {};
        };
        const Result<> listening = routes_->configure(setup->config.routes, configure_routers);
        if (!listening) return std::unexpected(listening.error());
        config_ = std::move(setup->config);
        unprotectable_ = std::move(setup->unprotectable);
        set_up_log(config_);
        journal_->set_limits(config_.history);
        journal_->note({"reloaded", log::Level::info, "the settings were read again"});
        const std::lock_guard lock(readers_mutex_);
        std::swap(readers_, next);
        return Reconfigured{std::move(settings), std::move(*closed)};
    } catch (const std::exception& fault) {
        return fail("the system has no memory, thread or descriptor to spare: {}", fault.what());
    }

    void tell_systemd() {
        changed_.clear();
        const engine::SharedStatus status = engine_->status();
        systemd::say_status(status_line(*status));
        if (!status->loading && !ready_.exchange(true)) systemd::say_ready();
    }

    // Only if both threads have moved since the last time.
    void feed_watchdog() {
        if (engine_->steps() == steps_seen_ || !network_answered_.exchange(false)) return;
        steps_seen_ = engine_->steps();
        systemd::feed_watchdog();
        routers_->ping([this] { network_answered_ = true; });
    }

    const Arguments arguments_;
    // After the start, only the reloads use these four.
    Config config_;
    std::optional<std::string> unprotectable_;
    std::shared_ptr<sources::RuleSet> rule_set_;
    engine::Round round_ = 0;

    Wakeup changed_;
    std::atomic<bool> ready_ = false;
    std::atomic<bool> stopping_ = false;
    std::atomic<bool> reload_due_ = false;
    std::atomic<bool> network_answered_ = true;
    std::uint64_t steps_seen_ = 0;

    std::shared_ptr<sources::Inbox> inbox_ = std::make_shared<sources::Inbox>();
    std::unique_ptr<store::StateFolder> state_;
    std::shared_ptr<journal::Journal> journal_;
    std::unique_ptr<net::Server> routers_;
    std::shared_ptr<routes::Service> routes_;
    mutable std::mutex readers_mutex_;
    sources::Readers readers_;
    std::optional<EngineThread> engine_;
    Worker reloader_{"reload"};
    std::unique_ptr<admin::Server> admin_;
};

}  // namespace

Result<Checked> check(const Arguments& arguments) {
    const Result<Setup> setup = read_setup(arguments);
    if (!setup) return std::unexpected(setup.error());
    const Config& config = setup->config;
    if (Result<> usable = net::check(config.network); !usable) return std::unexpected(usable.error());
    const Result<std::vector<std::string>> found = look_for_warnings(config, engine::longest_read);
    std::vector<std::string> warnings = found ? *found : std::vector{found.error()};
    if (setup->unprotectable) warnings.push_back(*setup->unprotectable);
    for (const std::string& warning : warnings) {
        fmt::print(stderr, "ccrtrd: warning: {}\n", printable(warning));
    }
    const std::string summary = fmt::format(
        "{}, {}, {}",
        config.follow.empty() ? count_of(config.sources.size(), "source") : count_of(config.follow.size(), "leader"),
        count_of(config.network.listeners.size(), "listener"), count_of(setup->rules->size(), "SLURM rule"));
    return Checked{summary, warnings.size()};
}

int serve(const Arguments& arguments) {
    // A write reports these as errors.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    // The setup may lie on a file system that hangs, so until it is read SIGTERM ends the process as usual.
    block_signals({SIGHUP});
    std::optional<Result<Setup>> setup = read_setup(arguments);
    if (!*setup) {
        log::error("{}", setup->error());
        if (Thread::any_left_behind()) std::_Exit(2);
        return 2;
    }
    const sigset_t blocked = block_signals({SIGTERM, SIGINT, SIGHUP});
    const Fd signals(::signalfd(-1, &blocked, SFD_CLOEXEC | SFD_NONBLOCK));
    set_up_log((*setup)->config);
    std::optional<log::Background> background_log(std::in_place);
    log::info("starting ccrtrd {}", CCRTRD_VERSION);

    Daemon daemon(arguments);
    const Result<> started = daemon.start(**setup);
    setup.reset();
    if (started) {
        daemon.run(signals);
        daemon.hand_over();
    } else {
        log::error("{}", started.error());
    }
    daemon.stop();
    background_log.reset();
    const int status = started ? 0 : 2;
    if (Thread::any_left_behind()) std::_Exit(status);
    return status;
}

}  // namespace ccrtrd::daemon
