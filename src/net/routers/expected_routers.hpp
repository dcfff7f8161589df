#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ccrtrd/net/server.hpp"

namespace ccrtrd::net {

// Which of the expected routers are here, and why the others are not. It reads no clock.
class ExpectedRouters {
public:
    // How long a router may be absent or lag before that is a problem, and how long it must stay to stop flapping.
    static constexpr std::chrono::minutes patience{15};

    // A router that the cache itself sends away, as at a reload, does not flap.
    enum class Departure { own, sent_away };

    // Routers that were expected before keep their past.
    void expect(const std::vector<RouterSettings>& routers, const std::function<bool(const rtr::Prefix&)>& is_here,
                const Now& now);

    // The first connection of an address has sent a query, or its last one has ended.
    std::optional<RouterEvent> came(const rtr::Prefix& address);
    std::optional<RouterEvent> went(const rtr::Prefix& address, std::string_view why, Departure how, const Now& now);
    // A connection ended before its first query.
    void failed(const rtr::Prefix& address, std::string_view cause);
    // Tells of the routers that have stopped flapping.
    std::vector<RouterEvent> settle(Instant now);

    // In the last hour.
    [[nodiscard]] std::size_t flaps(const rtr::Prefix& address, Instant now) const;
    [[nodiscard]] std::vector<AbsentRouter> absent(Instant now) const;
    void count_into(std::map<std::string, NamedRouter>& named) const;

    // `lagging` names the routers, expected or not, that have been overdue for `patience`.
    [[nodiscard]] std::optional<Diagnosis> trouble(const std::vector<std::string>& lagging, Instant now) const;

private:
    struct Router {
        std::string name;
        std::optional<Now> absent_since;
        std::string cause;
        std::vector<Instant> flaps;  // oldest first
        std::uint64_t flaps_total = 0;
        bool flapping = false;
    };

    std::map<rtr::Prefix, Router> routers_;
};

// The addresses that were refused last.
class Refusals {
public:
    static constexpr std::size_t most = 100;

    void add(const rtr::Prefix& address, std::string_view cause, Time now);
    [[nodiscard]] const std::vector<RefusedAddress>& latest_first() const { return addresses_; }

private:
    std::vector<RefusedAddress> addresses_;
};

// The first few of `items`, and how many more there are.
std::string first_few(const std::vector<std::string>& items, std::size_t few);

}  // namespace ccrtrd::net
