#include "ccrtrd/routes/service.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <new>

#include "auditor.hpp"
#include "census.hpp"
#include "file_feed.hpp"
#include "station.hpp"

namespace ccrtrd::routes {
namespace {

// All that runs once a feed has been configured.
struct Crew {
    Crew(const Service::Reporter& reporter, const Limits& limits, const std::string& state_dir)
        : census(*board), auditor(*board, reporter, limits, state_dir), station(*board, limits) {}
    Crew(const Crew&) = delete;
    ~Crew() {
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
        for (const std::string& path : paths) files.try_emplace(path, board, path, own_as);
    }

    std::shared_ptr<Board> board = std::make_shared<Board>();
    Census census;
    Auditor auditor;
    Station station;
    std::map<std::string, FileFeed> files;
};

Diagnosis diagnosis_of(const FeedStatus& feed) {
    if (feed.kind == FeedKind::file) {
        return {fmt::format("cannot read routes from {}: {}", feed.name, feed.detail),
                "Mend or replace the file. What routers get is not affected."};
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

    Result<> configure(const Settings& settings) {
        const std::lock_guard turn(configuring_);
        const verify::Policy policy{settings.neighbors, std::nullopt, settings.aspa_enforced, settings.local_ases};
        const bool enabled = !settings.files.empty() || !settings.stations.empty();
        std::unique_ptr<Crew> hired;
        if (enabled && !crew_) hired = std::make_unique<Crew>(reporter_, limits_, state_dir_);
        if (Crew* crew = hired ? hired.get() : crew_.get()) {
            if (Result<> listening = crew->station.configure(settings.stations); !listening) return listening;
            crew->board->set_policy(policy);
            crew->auditor.set_threshold(settings.impact_above);
            if (!enabled_ && enabled && settings.files.empty()) crew->auditor.expect_routers();
            crew->watch(settings.files, policy.own_as());
        }
        const std::lock_guard lock(mutex_);
        if (hired) crew_ = std::move(hired);
        enabled_ = enabled;
        no_routes_ = std::make_shared<const Routes>(Routes{{}, policy});
        if (crew_) crew_->auditor.take_table(enabled && served_ ? served_->table : nullptr);
        return {};
    }

    bool publish(rtr::SharedSnapshot snapshot) {
        if (!snapshot) return false;
        const std::lock_guard lock(mutex_);
        const rtr::SharedSnapshot before = std::exchange(served_, std::move(snapshot));
        if (!enabled_) return false;
        const bool is_update = before && before->session == served_->session && before->serial != served_->serial;
        if (is_update) {
            crew_->auditor.take_update(before, served_);
        } else {
            crew_->auditor.take_table(served_->table);
        }
        return is_update;
    }

    [[nodiscard]] Status status() const {
        Status status;
        const std::lock_guard lock(mutex_);
        status.enabled = enabled_;
        status.aspa_enforced = no_routes_->policy.aspa_enforced;
        if (!crew_) return status;
        status.feeds = crew_->board->shown();
        for (const FeedStatus& feed : status.feeds) status.counts += feed.counts;
        crew_->auditor.add_totals_to(status);
        status.refused_total = crew_->station.refused();
        return status;
    }

    [[nodiscard]] SharedRoutes routes() const {
        const std::lock_guard lock(mutex_);
        return enabled_ ? crew_->board->routes() : no_routes_;
    }

    [[nodiscard]] std::optional<Diagnosis> impact_trouble() const {
        const std::lock_guard lock(mutex_);
        return enabled_ ? crew_->auditor.trouble() : std::nullopt;
    }

private:
    Reporter reporter_;
    Limits limits_;
    std::string state_dir_;
    std::mutex configuring_;

    mutable std::mutex mutex_;
    bool enabled_ = false;
    SharedRoutes no_routes_ = std::make_shared<const Routes>();
    rtr::SharedSnapshot served_;
    std::unique_ptr<Crew> crew_;
};

Service::Service(Reporter reporter, const Limits& limits, const std::string& state_dir)
    : parts_(std::make_unique<Parts>(std::move(reporter), limits, state_dir)) {}

Service::~Service() = default;

Result<> Service::configure(const Settings& settings) { return parts_->configure(settings); }

bool Service::publish(rtr::SharedSnapshot snapshot) {
    try {
        return parts_->publish(std::move(snapshot));
    } catch (const std::bad_alloc&) {
        return false;  // The routers must get their table all the same.
    }
}

std::shared_ptr<const Status> Service::status() const { return std::make_shared<const Status>(parts_->status()); }

SharedRoutes Service::routes() const { return parts_->routes(); }

std::optional<Diagnosis> Service::impact_trouble() const { return parts_->impact_trouble(); }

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
