#pragma once

#include <deque>

#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/journal/entry.hpp"
#include "database.hpp"

namespace ccrtrd::journal {

// Joins each change to its impact. They come from different threads, so either may be the first.
class Impacts {
public:
    explicit Impacts(Database& database) : database_(database) {}

    void await(const ChangeHead& change, Instant now);
    void add(ImpactReport report);
    // An impact is not awaited for ever, since a reader who follows the changes waits for it.
    [[nodiscard]] bool is_pending(Sequence change, Instant now) const;

    // The first `limit` of each list. The counts are in the change's head.
    verify::Impact lists_of(Sequence change, std::size_t limit);

private:
    struct Awaited {
        Sequence change = 0;
        rtr::SessionId session = 0;
        rtr::Serial serial = 0;
        Instant since;
    };

    bool store_if_awaited(const ImpactReport& report);
    void store(Sequence change, const verify::Impact& impact);

    Database& database_;
    std::deque<Awaited> awaited_;
    std::deque<ImpactReport> early_;
};

}  // namespace ccrtrd::journal
