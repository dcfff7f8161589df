#pragma once

#include "ccrtrd/api/repositories.hpp"
#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/engine/status.hpp"

// The API's held records, and the files that are not used.
namespace ccrtrd::engine {

BOOST_DESCRIBE_STRUCT(PassedOverStatus, (), (id, source, file, reason))

}  // namespace ccrtrd::engine

namespace ccrtrd::api {

// All holds together. The reason and the start are those of the oldest.
struct HoldSummary {
    std::string reason;
    Time since;
    std::optional<Time> until;
    rtr::Counts withheld;
    std::size_t waits = 0;  // the number of holds
};
BOOST_DESCRIBE_STRUCT(HoldSummary, (), (reason, since, until, withheld, waits))

struct Hold {
    engine::AcceptId id = 0;
    std::string reason;
    Time since;
    std::optional<Time> until;
    rtr::Counts counts;
    Inline<Losses> losses;
};
BOOST_DESCRIBE_STRUCT(Hold, (), (id, reason, since, until, counts, losses))

// What `accept` would do.
struct AcceptPreview {
    std::optional<engine::AcceptId> id;
    std::string message;
    std::size_t announced = 0;
    std::size_t withdrawn = 0;
};
BOOST_DESCRIBE_STRUCT(AcceptPreview, (), (id, message, announced, withdrawn))

// GET /api/v1/held
struct Held {
    Time time;
    std::optional<rtr::Serial> serial;
    bool serving = false;
    std::optional<HoldSummary> hold;
    std::vector<Hold> waits;
    std::vector<engine::PassedOverStatus> passed_over;
    std::size_t total = 0;
    std::optional<AcceptPreview> accept;
    std::optional<verify::Impact> impact;
    Inline<Records> records;
};
BOOST_DESCRIBE_STRUCT(Held, (), (time, serial, serving, hold, waits, passed_over, total, accept, impact, records))

struct DisagreementCounts {
    std::size_t extra = 0;
    std::size_t lacking = 0;
};
BOOST_DESCRIBE_STRUCT(DisagreementCounts, (), (extra, lacking))

// GET /api/v1/disagreement
struct Disagreement {
    std::string source;
    DisagreementCounts counts;
    Records extra;
    Records lacking;
};
BOOST_DESCRIBE_STRUCT(Disagreement, (), (source, counts, extra, lacking))

}  // namespace ccrtrd::api
