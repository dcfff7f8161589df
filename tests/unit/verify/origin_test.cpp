#include "ccrtrd/verify/origin.hpp"

#include <algorithm>
#include <random>

#include "support/catch.hpp"

namespace origin_test {

using namespace ccrtrd;

TEST_CASE("the covering VRPs are those that a walk over the whole table finds, shortest first") {
    std::mt19937 random(1);
    // So few bits vary that many prefixes share an address.
    const auto any_prefix = [&](rtr::Family family) {
        const rtr::Prefix address{family, std::uint64_t{random() % 16} << 59U, 0, 8};
        return address.truncated(static_cast<unsigned>(random() % 9));
    };
    for (const rtr::Family family : {rtr::Family::ipv4, rtr::Family::ipv6}) {
        rtr::Table table;
        for (int n = 0; n < 400; ++n) {
            const rtr::Prefix prefix = any_prefix(family);
            const auto max_length = static_cast<std::uint8_t>(prefix.length + random() % 4);
            table.add({prefix, max_length, static_cast<rtr::Asn>(random() % 3) - 1U});
        }
        normalize(table);
        for (int n = 0; n < 200; ++n) {
            const rtr::Prefix route = any_prefix(family);
            std::vector<rtr::Vrp> wanted;
            for_each_vrp(table, [&](const rtr::Vrp& vrp) {
                if (vrp.prefix.covers(route)) wanted.push_back(vrp);
            });
            std::ranges::stable_sort(wanted, {}, [](const rtr::Vrp& vrp) { return vrp.prefix.length; });
            REQUIRE(verify::Covering(table, route).size() == wanted.size());
            REQUIRE(verify::validate(table, route, 1).covering == wanted);
        }
    }
}

}  // namespace origin_test
