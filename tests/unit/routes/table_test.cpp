#include <algorithm>
#include <array>
#include <map>
#include <random>
#include <tuple>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/routes/query.hpp"
#include "src/routes/bmp/rib.hpp"
#include "src/routes/table/table_editor.hpp"
#include "support/catch.hpp"
#include "support/memory_limit.hpp"
#include "support/samples.hpp"

namespace route_table_test {

using namespace ccrtrd;

std::vector<Route> routes_of(const routes::SharedRouteTable& table) {
    std::vector<Route> all;
    routes::list({{table}, {}}, {}, {}, {}, SIZE_MAX,
                 [&](const RouteView& route, const verify::Verdict&) { all.push_back(Route::of(route)); });
    return all;
}

rtr::Prefix numbered(std::uint64_t number) { return {rtr::Family::ipv4, number << 40U, 0, 24}; }

TEST_CASE("an edited table holds what a map would, and its earlier states do not change") {
    std::mt19937 random(1);
    const auto below = [&](std::uint32_t limit) { return static_cast<std::uint32_t>(random() % limit); };
    routes::TableEditor editor;
    std::array senders{editor.add_sender({}), editor.add_sender({}), editor.add_sender({})};
    std::map<std::tuple<rtr::Prefix, std::uint32_t, routes::SenderId>, Route> model;
    routes::SharedRouteTable earlier = editor.table();
    std::vector<Route> earlier_routes;
    for (const int changes : {6000, 1, 40, 3000, 2, 6000, 500, 3000, 10}) {
        const std::uint32_t withdrawals = below(10);
        for (int n = 0; n < changes; ++n) {
            const rtr::Prefix prefix = numbered(below(1000));
            const std::uint32_t id = below(2);
            routes::SenderId& sender = senders[below(3)];
            if (below(3000) == 0) {
                std::erase_if(model, [&](const auto& entry) { return std::get<2>(entry.first) == sender; });
                editor.remove_sender(sender);
                sender = editor.add_sender({});
            } else if (below(10) < withdrawals) {
                model.erase({prefix, id, sender});
                editor.withdraw(prefix, sender, id);
            } else {
                // So long that the pool is cleared out on the way.
                const Route route{prefix, below(3), Path::of(std::vector<rtr::Asn>(20, below(100'000))), {}};
                model[{prefix, id, sender}] = route;
                editor.announce(prefix, sender, id, route.origin, route.path->view());
            }
        }
        const routes::SharedRouteTable table = editor.table();
        std::vector<Route> wanted;
        wanted.reserve(model.size());
        for (const auto& entry : model) wanted.push_back(entry.second);
        REQUIRE((routes_of(table) == wanted));
        CHECK(table->routes == wanted.size());
        REQUIRE((routes_of(earlier) == earlier_routes));
        earlier = table;
        earlier_routes = wanted;
    }
}

TEST_CASE("a route that keeps changing its path takes no more and more memory") {
    routes::TableEditor editor;
    const routes::SenderId sender = editor.add_sender({});
    for (rtr::Asn n = 1; n <= 2000; ++n) {
        editor.announce(numbered(1), sender, 0, n, Path::of(std::vector<rtr::Asn>(1000, n)).view());
        if (n % 10 == 0) editor.table();
    }
    CHECK(routes_of(editor.table()).at(0).origin == 2000U);
    CHECK(editor.bytes() < 1'000'000);
}

TEST_CASE("a table of several batches in descending order comes out ascending") {
    std::vector<Route> all;
    for (rtr::Asn n = 70'000; n > 0; --n) all.push_back({numbered(n), n, {}, {}});
    const routes::Routes known{{routes::table_of(all), routes::table_of(std::span(all).first(5))}, {}};
    std::ranges::reverse(all);
    CHECK((routes_of(known.tables[0]) == all));
    CHECK(known.size() == 70'005);
    CHECK(known.prefixes() == 70'000);
}

TEST_CASE("a route file that memory cannot hold is an error") {
    if (!samples::MemoryLimit::is_possible()) {
        WARN("skipped: a sanitizer owns operator new");
        return;
    }
    const samples::TemporaryFolder folder;
    const Fd file = open_regular(folder.write("routes", as_bytes("192.0.2.0/24 64496\n"))).value();
    const samples::MemoryLimit limit(0);
    const auto table = routes::read_table(file.get());
    CHECK_SAYS(error_of(table), "not enough memory");
}

std::vector<Route> held_after(const Buffer& stream) {
    routes::Rib rib;
    bmp::Decoder decoder;
    REQUIRE_OK(decoder.feed(stream, [&](const bmp::Message& message) { rib.take(message); }));
    return routes_of(rib.routes().table());
}

TEST_CASE("of each vendor's BMP stream, the routes of the view that counts are held at the end") {
    // The last number is of the router's own routes that only another view has.
    const auto [name, held, own] = GENERATE(table<std::string, int, int>({{"iosxr-7.4.1", 235, 0},
                                                                          {"iosxr-7.10.1-peer-down", 28, 0},
                                                                          {"iosxr-7.10.2", 1, 0},
                                                                          {"iosxr-24.4.1", 221, 22},
                                                                          {"junos-mx204", 145, 5},
                                                                          {"huawei-vrp-8.210", 5, 0},
                                                                          {"huawei-vrp-8.240", 2, 3},
                                                                          {"frr-10.8-dev", 2, 3}}));
    const Result<Buffer> stream = read_file(SOURCE_DIR "/../shared/routes/" + name + ".bmp");
    if (!stream) {
        WARN("skipped: no ../shared/routes");
        return;
    }
    INFO(name);
    const std::vector<Route> all = held_after(*stream);
    CHECK(std::ssize(all) == held + own);
    CHECK(std::ranges::count_if(all, [](const Route& route) { return !route.peer; }) >= own);
}

TEST_CASE("of each BMP stream of the lab, the routes of the view that counts are held at the end") {
    // The router's own route has a peer of AS 0, which may have post-policy routes alone. In the Loc-RIB it has no
    // peer.
    const auto [name, learned, own, in_loc_rib] =
        GENERATE(table<std::string, int, int, int>({{"frr-8.4.4-live", 5, 1, 0},
                                                    {"gobgp-3.10-live", 7, 0, 1},
                                                    {"gobgp-3.10-dump", 5, 1, 1},
                                                    {"bird-2.19.2-live", 6, 0, 0}}));
    INFO(name);
    const std::vector<Route> held = held_after(samples::data_file("routes/lab-" + name + ".bmp"));
    CHECK(std::ssize(held) == learned + own + in_loc_rib);
    CHECK(std::ranges::count_if(held, [](const Route& route) { return !route.peer; }) == in_loc_rib);
    CHECK(std::ranges::count_if(held, [](const Route& route) { return route.peer && route.peer->asn == 0; }) == own);
}

struct Monitored {
    routes::Rib rib;

    static bmp::Peer peer(rtr::Asn asn) {
        return {asn == 0 ? bmp::loc_rib_of(0) : bmp::PeerKey{bmp::PeerType::global, 0, numbered(asn)}, asn, 65'000, {}};
    }
    // The route's origin tells it from the others.
    void announce(rtr::Asn from, bmp::View view, rtr::Asn origin) {
        const std::array nlri{bmp::Nlri{numbered(origin)}};
        const Path path = Path::of(std::array{origin});
        rib.take(bmp::Update{peer(from), view, {}, nlri, path.view(), origin});
    }
    void withdraw(rtr::Asn from, bmp::View view, rtr::Asn origin) {
        const std::array nlri{bmp::Nlri{numbered(origin)}};
        rib.take(bmp::Update{peer(from), view, nlri, {}, {}, {}});
    }
    std::string origins() {
        std::string text;
        for (const Route& route : routes_of(rib.routes().table())) text += std::to_string(route.origin.value());
        return text;
    }
};

TEST_CASE_METHOD(Monitored, "a peer's pre-policy routes count, else its post-policy ones, else the Loc-RIB") {
    using enum bmp::View;
    announce(0, loc_rib, 1);
    announce(10, out_pre_policy, 2);
    CHECK(origins() == "1");
    announce(10, post_policy, 3);
    announce(20, post_policy, 4);
    announce(0, loc_rib, 5);
    withdraw(10, pre_policy, 3);
    CHECK(origins() == "34");
    announce(10, pre_policy, 6);
    announce(10, post_policy, 7);
    withdraw(10, post_policy, 6);
    rib.take(bmp::PeerUp{peer(10)});
    CHECK(origins() == "46");
    rib.take(bmp::PeerDown{peer(10)});
    CHECK(origins() == "4");
    announce(10, post_policy, 8);
    withdraw(20, post_policy, 4);
    CHECK(origins() == "8");
}

TEST_CASE_METHOD(Monitored, "the view is chosen for each instance and family") {
    using enum bmp::View;
    const auto send = [&](const bmp::PeerKey& key, bmp::View view, rtr::Family family, rtr::Asn origin) {
        const std::array nlri{bmp::Nlri{{family, std::uint64_t{origin} << 40U, 0, 24}}};
        rib.take(bmp::Update{{key, 10, 65'000, {}}, view, {}, nlri, {}, origin});
    };
    const bmp::PeerKey in_vrf{bmp::PeerType::route_distinguisher, 1, numbered(10)};
    send(bmp::loc_rib_of(0), loc_rib, rtr::Family::ipv4, 1);
    send(bmp::loc_rib_of(1), loc_rib, rtr::Family::ipv4, 2);
    send(bmp::loc_rib_of(1), loc_rib, rtr::Family::ipv6, 3);
    send(in_vrf, pre_policy, rtr::Family::ipv4, 4);
    CHECK(origins() == "143");
    send(in_vrf, post_policy, rtr::Family::ipv6, 5);
    CHECK(origins() == "145");
}

TEST_CASE_METHOD(Monitored, "a route that came without its path ID is withdrawn by it, but not one whose ID is 0") {
    const bool has_path_id = GENERATE(true, false);
    const std::array announced{bmp::Nlri{numbered(1), 0, has_path_id}};
    rib.take(bmp::Update{peer(10), bmp::View::pre_policy, {}, announced, {}, 1});
    const std::array withdrawn{bmp::Nlri{numbered(1), 7, true}};
    rib.take(bmp::Update{peer(10), bmp::View::pre_policy, withdrawn, {}, {}, {}});
    CHECK(origins() == (has_path_id ? "1" : ""));
}

TEST_CASE_METHOD(Monitored, "a table is arriving until each peer has ended each family that it began") {
    using enum bmp::View;
    CHECK(rib.is_arriving());
    rib.take(bmp::PeerUp{peer(10)});
    rib.take(bmp::PeerUp{peer(20)});
    announce(10, pre_policy, 1);
    rib.take(bmp::EndOfRib{peer(10), pre_policy, rtr::Family::ipv4});
    rib.take(bmp::EndOfRib{peer(20), pre_policy, rtr::Family::ipv4, true});
    CHECK(rib.is_arriving());
    announce(20, pre_policy, 2);
    rib.take(bmp::EndOfRib{peer(20), post_policy, rtr::Family::ipv4});
    rib.take(bmp::EndOfRib{peer(20), pre_policy, rtr::Family::ipv6});
    CHECK(rib.is_arriving());
    rib.take(bmp::EndOfRib{peer(20), pre_policy, rtr::Family::ipv4});
    announce(20, pre_policy, 3);
    rib.take(bmp::PeerUp{peer(20)});
    CHECK_FALSE(rib.is_arriving());
}

}  // namespace route_table_test
