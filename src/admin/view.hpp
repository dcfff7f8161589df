#pragma once

#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/net/status.hpp"
#include "ccrtrd/routes/service.hpp"

namespace ccrtrd::admin {

// The whole daemon at one moment, as the status and the metrics show it.
struct View {
    engine::SharedStatus cache;
    net::NetworkStatus network;
    std::shared_ptr<const routes::RoutesStatus> feeds;
    Time now;
    Time started_at;

    // The age of the table. It goes on growing even if the engine's thread hangs.
    [[nodiscard]] Seconds age() const { return std::max(cache->age, now - cache->as_of); }
    [[nodiscard]] std::optional<Seconds> age(const engine::SourceStatus& source) const {
        return source.age.transform(
            [this](Seconds own) { return own + (cache->snapshot ? age() - cache->age : Seconds(0)); });
    }
    [[nodiscard]] std::optional<Seconds> age(const routes::FeedStatus& feed) const {
        return feed.updated_at.transform([this](Time time) { return std::max(now - time, Seconds(0)); });
    }
};

}  // namespace ccrtrd::admin
