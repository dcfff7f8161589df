#include "ccrtrd/routes/service.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <new>

#include "bmp/station.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/routes/own_network.hpp"
#include "feeds/file_feed.hpp"
#include "feeds/validity_counter.hpp"
#include "impact/impact_reporter.hpp"

namespace ccrtrd::routes {
namespace {

// All that runs once a feed has been configured.
struct RunningParts {
    RunningParts(const Service::Reporter& reporter, const Limits& limits, const std::string& state_dir)
        : counter(*registry), impacts(*registry, reporter, limits, state_dir), station(*registry, limits) {}
    RunningParts(const RunningParts&) = delete;
    ~RunningParts() {
        for (auto& [path, file] : files) file.begin_stop();
    }

    // The own AS is the origin of some routes, so with another one each file is read anew.
    void watch(const std::vector<std::string>& paths, rtr::Asn own_as) {
        const auto is_unwanted = [&](const auto& entry) {
            return std::ranges::count(paths, entry.first) == 0 || entry.second.own_as() != own_as;
        };
        for (auto& entry : files) {
            if (is_unwanted(entry)) entry.second.begin_stop();
        }
        std::erase_if(files, is_unwanted);
        for (const std::string& path : paths) files.try_emplace(path, registry, path, own_as);
    }

    std::shared_ptr<FeedRegistry> registry = std::make_shared<FeedRegistry>();
    ValidityCounter counter;
    ImpactReporter impacts;
    Station station;
    std::map<std::string, FileFeed> files;
};

Diagnosis diagnosis_of(const FeedStatus& feed) {
    if (feed.kind == FeedKind::file) {
        return {fmt::format("cannot read routes from {}: {}", feed.name, feed.detail),
                "Fix or replace the file. What routers get is not affected."};
    }
    if (feed.only_withdraws) {
        return {fmt::format("BMP router {} gives no routes: {}", feed.name, feed.detail),
                "Have the router keep the routes that it receives. On FRR, set `neighbor PEER soft-reconfiguration "
                "inbound` in each address family, or monitor post-policy. What routers get is not affected."};
    }
    return {fmt::format("lost BMP router {}: {}", feed.name, feed.detail),
            "Check the router's BMP session. What routers get is not affected."};
}

}  // namespace

class Service::Parts {
public:
    Parts(Reporter reporter, const Limits& limits, std::string state_dir)
        : reporter_(std::move(reporter)), limits_(limits), state_dir_(std::move(state_dir)) {}

    Result<> configure(const Settings& settings, const LastStep& last_step) {
        const std::lock_guard turn(configuring_);
        const verify::Policy& policy = settings.policy;
        const bool enabled = !settings.files.empty() || !settings.stations.empty();
        std::unique_ptr<RunningParts> started;
        if (enabled && !running_) started = std::make_unique<RunningParts>(reporter_, limits_, state_dir_);
        if (RunningParts* running = started ? started.get() : running_.get()) {
            if (Result<> listening = running->station.configure(settings.stations, last_step); !listening)
                return listening;
            running->registry->set_policy(policy);
            running->impacts.set_threshold(settings.impact_above);
            if (!enabled_ && enabled && settings.files.empty()) running->impacts.expect_routers();
            running->watch(settings.files, policy.own_as());
        } else if (Result<> done = last_step(); !done) {
            return done;
        }
        const std::lock_guard lock(mutex_);
        if (started) running_ = std::move(started);
        enabled_ = enabled;
        network_.reset();
        no_routes_ = std::make_shared<const Routes>(Routes{{}, policy});
        if (running_) running_->impacts.take_table(enabled && served_ ? served_->table : nullptr);
        return {};
    }

    bool publish(rtr::SharedSnapshot snapshot) {
        if (!snapshot) return false;
        const std::lock_guard lock(mutex_);
        const rtr::SharedSnapshot before = std::exchange(served_, std::move(snapshot));
        if (!enabled_) return false;
        const bool is_update = before && before->session == served_->session && before->serial != served_->serial;
        if (is_update) {
            running_->impacts.take_update(before, served_);
        } else {
            running_->impacts.take_table(served_->table);
        }
        return is_update;
    }

    [[nodiscard]] RoutesStatus status() const {
        RoutesStatus status;
        const std::lock_guard lock(mutex_);
        status.enabled = enabled_;
        if (!running_) return status;
        status.feeds = running_->registry->shown();
        for (const FeedStatus& feed : status.feeds) status.counts += feed.counts;
        running_->impacts.add_totals_to(status);
        status.refused_total = running_->station.refused();
        return status;
    }

    [[nodiscard]] SharedRoutes routes() const {
        const std::lock_guard lock(mutex_);
        return enabled_ ? running_->registry->routes() : no_routes_;
    }

    [[nodiscard]] std::optional<Diagnosis> impact_trouble() const {
        const std::lock_guard lock(mutex_);
        return enabled_ ? running_->impacts.trouble() : std::nullopt;
    }

    [[nodiscard]] std::optional<Diagnosis> watched_trouble() const {
        const std::lock_guard lock(mutex_);
        return enabled_ ? running_->impacts.watched_trouble() : std::nullopt;
    }

    // The engine's thread asks at each step, so the network is worked out anew only when the peers have changed.
    std::vector<OwnAspa> own_aspas_in(const rtr::Table& table) {
        const std::lock_guard lock(mutex_);
        const SharedRoutes known = enabled_ ? running_->registry->routes() : no_routes_;
        Peers peers;
        for (const SharedRouteTable& one : known->tables) peers.push_back(one->senders);
        if (!network_ || peers != peers_) network_ = OwnNetwork::of(*known);
        peers_ = std::move(peers);
        return own_aspas(*network_, table);
    }

private:
    using Peers = std::vector<decltype(RouteTable::senders)>;

    Reporter reporter_;
    Limits limits_;
    std::string state_dir_;
    std::mutex configuring_;

    mutable std::mutex mutex_;
    bool enabled_ = false;
    SharedRoutes no_routes_ = std::make_shared<const Routes>();
    rtr::SharedSnapshot served_;
    std::optional<OwnNetwork> network_;
    Peers peers_;  // that it was worked out from
    std::unique_ptr<RunningParts> running_;
};

Service::Service(Reporter reporter, const Limits& limits, const std::string& state_dir)
    : parts_(std::make_unique<Parts>(std::move(reporter), limits, state_dir)) {}

Service::~Service() = default;

Result<> Service::configure(const Settings& settings, const LastStep& last_step) {
    return parts_->configure(settings, last_step);
}

bool Service::publish(rtr::SharedSnapshot snapshot) { return parts_->publish(std::move(snapshot)); }

std::shared_ptr<const RoutesStatus> Service::status() const {
    return std::make_shared<const RoutesStatus>(parts_->status());
}

SharedRoutes Service::routes() const { return parts_->routes(); }

std::optional<Diagnosis> Service::impact_trouble() const { return parts_->impact_trouble(); }

std::optional<Diagnosis> Service::watched_trouble() const { return parts_->watched_trouble(); }

std::optional<Diagnosis> Service::aspa_trouble(const rtr::Table& table) const {
    std::vector<OwnAspa> lacking = parts_->own_aspas_in(table);
    std::erase_if(lacking, [](const OwnAspa& one) { return !one.published || one.missing.empty(); });
    if (lacking.empty()) return std::nullopt;
    return Diagnosis{
        first_few(lacking, describe_missing) + ", so networks that check ASPAs reject your routes from there",
        "Add the provider to your ASPA at your registry or CA. `ccrtrctl aspa` lists all that it needs. If "
        "that AS is not your provider, correct its role in the config."};
}

std::optional<Diagnosis> Service::feed_trouble() const {
    std::vector<FeedStatus> feeds = parts_->status().feeds;
    std::erase_if(feeds, [](const FeedStatus& feed) {
        return feed.state != FeedState::failed && feed.state != FeedState::disconnected;
    });
    if (feeds.empty()) return std::nullopt;
    Diagnosis trouble = diagnosis_of(feeds.front());
    if (feeds.size() > 1) trouble.text += fmt::format(" (and {} more of the feeds)", feeds.size() - 1);
    return trouble;
}

}  // namespace ccrtrd::routes
