#pragma once

#include <map>

#include "connection/connection.hpp"

// Drops the routers that hold more than the cache can spare.
namespace ccrtrd::net {

using Connections = std::map<ConnectionId, std::unique_ptr<Connection>>;

// A connection may end in its visit, but ends no other.
template <class Visit>
void for_each(Connections& connections, Visit visit) {
    for (auto next = connections.begin(); next != connections.end();) {
        Connection& connection = *next->second;
        ++next;
        visit(connection);
    }
}

void shed_old_tables(Connections& connections, const Bodies& bodies);
void shed_deltas(Connections& connections, const Bodies& bodies, const Settings& settings);
// Looks at what the kernel holds for each router. Returns whether it holds anything, so that another look is due.
bool shed_backlogs(Connections& connections, const Settings& settings);

}  // namespace ccrtrd::net
