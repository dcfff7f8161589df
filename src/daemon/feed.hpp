#pragma once

#include <memory>

#include "ccrtrd/engine/decider.hpp"
#include "config.hpp"

namespace ccrtrd::daemon {

// Joins the sources or the leaders to what decides on them. Only the loader's thread uses it.
class Feed {
public:
    virtual ~Feed() = default;

    // To be polled beside the wakeup that it was given; negative if there is none.
    [[nodiscard]] virtual int fd() const { return -1; }
    // Tells the decider all that is new.
    virtual void gather() = 0;
    virtual engine::Decider& decider() = 0;
    virtual void add_problems(engine::Status& /*status*/) const {}

    virtual void reconfigure(const Config& config, slurm::Rules rules) = 0;
    virtual void refresh() {}
    virtual Result<std::string> accept() = 0;
};

std::unique_ptr<Feed> feed_of_sources(const Config& config, slurm::Rules rules, std::optional<engine::Memory> stored,
                                      const Wakeup& news);
std::unique_ptr<Feed> feed_of_leaders(const Config& config, std::optional<engine::Memory> stored, const Wakeup& news);

}  // namespace ccrtrd::daemon
