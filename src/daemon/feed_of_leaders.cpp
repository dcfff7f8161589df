#include "ccrtrd/sources/leader.hpp"
#include "feed.hpp"

namespace ccrtrd::daemon {
namespace {

std::vector<std::string> addresses_of(const std::vector<remote::RemoteCache>& leaders) {
    std::vector<std::string> names;
    names.reserve(leaders.size());
    for (const remote::RemoteCache& leader : leaders) names.push_back(to_string(leader.address));
    return names;
}

class LeaderFeed final : public Feed {
public:
    LeaderFeed(const Config& config, std::optional<engine::Memory> stored, const Wakeup& news)
        : mirror_(config.policy, addresses_of(config.follow), std::move(stored), Now::read()) {
        for (const remote::RemoteCache& leader : config.follow) {
            leaders_.push_back(std::make_unique<sources::Leader>(leader, mirror_.snapshot(), news));
        }
    }

    engine::Decider& decider() override { return mirror_; }

    void gather() override {
        for (std::size_t index = 0; index < leaders_.size(); ++index) {
            if (auto answer = leaders_[index]->take()) mirror_.hear(index, std::move(*answer), Now::read());
        }
    }

    void reconfigure(const Config& config, slurm::Rules /*rules*/) override { mirror_.configure(config.policy); }

    Result<std::string> accept() override { return fail("a follower holds nothing back; run this on its leader"); }

private:
    engine::Mirror mirror_;
    std::vector<std::unique_ptr<sources::Leader>> leaders_;
};

}  // namespace

std::unique_ptr<Feed> feed_of_leaders(const Config& config, std::optional<engine::Memory> stored, const Wakeup& news) {
    return std::make_unique<LeaderFeed>(config, std::move(stored), news);
}

}  // namespace ccrtrd::daemon
