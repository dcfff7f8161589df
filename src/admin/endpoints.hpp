#pragma once

#include "ccrtrd/admin/server.hpp"
#include "ccrtrd/routes/query.hpp"
#include "digest.hpp"
#include "http.hpp"
#include "memo.hpp"

namespace ccrtrd::admin {

// Where a request is answered. Each lane is one thread, so that a slow answer delays only its like.
enum class Lane {
    at_once,  // takes no time and never waits, though the response may have a stream
    report,   // asks the network thread, and grows with the number of routers
    journal,  // waits for the journal
    walk,     // goes through all routes or all records, at low priority
    command,  // waits for the engine
};

struct Context {
    Backend backend;
    Time started_at;
    Settings settings;
    TableDigest digest;  // the report lane's
    // The walk lane's.
    WalkMemo<verify::RouteCounts> route_counts;
    WalkMemo<routes::Breakdown> breakdown;
    WalkMemo<std::optional<verify::Impact>> impact_of_accept;
};

// These two need only the header.
std::size_t largest_body_of(const Request& request);
Lane lane_of(const Request& request);

// Call it in that lane. HEAD is answered as GET is.
Response answer(Context& context, const Request& request);

}  // namespace ccrtrd::admin
