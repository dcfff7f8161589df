#pragma once

#include <string>

#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/net/status.hpp"
#include "ccrtrd/routes/service.hpp"
#include "query.hpp"

// The answers that are built whole. docs/api.md and docs/monitoring.md promise every name in them.
namespace ccrtrd::admin {

// The daemon at one moment.
struct View {
    engine::SharedStatus cache;
    net::Status network;
    std::shared_ptr<const routes::Status> feeds;
    Time now;
    Time started_at;

    // Of the table. It goes on growing should the loader hang.
    [[nodiscard]] Seconds age() const { return std::max(cache->age, now - cache->as_of); }
    // Of a source that has one.
    [[nodiscard]] Seconds age(const engine::SourceStatus& source) const {
        return *source.age + (cache->snapshot ? age() - cache->age : Seconds(0));
    }
    [[nodiscard]] std::optional<Seconds> age(const routes::FeedStatus& feed) const {
        return feed.updated_at.transform([this](Time time) { return std::max(now - time, Seconds(0)); });
    }
};

std::string status_json(const View& view, const verify::Policy& policy, std::string_view digest, const Query& query);
// StayRTR's /clients.
std::string clients_json(const net::Status& network);
std::string message_json(const char* name, std::string_view text);

// Prometheus's text format.
std::string metrics_text(const View& view, std::string_view digest);

}  // namespace ccrtrd::admin
