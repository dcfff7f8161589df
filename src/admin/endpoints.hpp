#pragma once

#include "ccrtrd/admin/server.hpp"
#include "digest.hpp"
#include "http.hpp"

namespace ccrtrd::admin {

// Where a request is answered. Each lane is one thread, so that a slow answer delays only its like.
enum class Lane {
    at_once,  // takes no time and never waits, though the response may have a stream
    report,   // asks the network thread, and grows with the number of routers
    journal,  // waits for the journal
    command,  // waits for the engine
};

struct Context {
    Backend backend;
    Time started_at;
    TableDigest digest;  // the report lane's
};

Lane lane_of(const Request& request);

// Call it in that lane. HEAD is answered as GET is.
Response answer(Context& context, const Request& request);

}  // namespace ccrtrd::admin
