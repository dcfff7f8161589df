#pragma once

#include <map>

#include "responses/body.hpp"
#include "responses/fairness.hpp"

namespace ccrtrd::net {

// The deltas that wait for the encoder. The address for which it has worked least goes first. Among equals, that is
// the connection which has asked for least, counting what it asks for now.
class DeltaQueue {
public:
    struct Order {
        std::weak_ptr<Body> body;
        Body::Build build;
        Debt::Amount cost{};
    };

    void add(const Body& body, Order order);
    // Notes that a connection waits for `body`, and adds its cost to `debt`. Does nothing if that is not queued.
    void ask(const Body& body, const rtr::Prefix& address, Debt& debt, Instant now);
    // Takes out the next one that is still wanted, and charges the addresses that asked for it.
    std::optional<Order> take(Instant now);

private:
    struct Entry {
        Order order;
        std::map<rtr::Prefix, Debt::Amount> askers;  // with the least debt among each one's connections
    };
    using Rank = std::pair<Debt::Amount, Debt::Amount>;

    [[nodiscard]] Rank rank_of(const Entry& entry, Instant now) const;

    std::map<const Body*, Entry> entries_;
    std::map<rtr::Prefix, Debt> debts_;
};

}  // namespace ccrtrd::net
