#pragma once

#include "handlers/context.hpp"

namespace ccrtrd::admin {

// Which thread answers a request. Each kind of work has its own, so that a slow answer delays only others of its kind.
enum class Work {
    at_once,  // It takes no time and never waits, though the response may have a stream.
    report,   // It asks the network thread, and grows with the number of routers.
    journal,  // It waits for the journal.
    walk,     // It goes through all routes or all records, at low priority.
    command,  // It waits for the engine.
};

// These two need only the request's header.
std::size_t largest_body_of(const Request& request);
Work work_of(const Request& request);

// Call it on the thread for that work. HEAD is answered as GET is.
Response answer(Context& context, const Request& request);

}  // namespace ccrtrd::admin
