// With times and limits that are too large to reach in the daemon, here set low.
#include "ccrtrd/routes/service.hpp"

#include <cstdio>
#include <filesystem>
#include <thread>

#include <sys/socket.h>

#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/routes/query.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace route_service_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using routes::FeedState;

template <class Condition>
bool comes_true(Condition condition) {
    const Instant deadline = Instant::clock::now() + 30s;
    while (!condition() && Instant::clock::now() < deadline) std::this_thread::sleep_for(2ms);
    return condition();
}

// BMP from peers in AS64500, whose routes are 10.0.N.0/24.
namespace message {

Bytes framed(std::uint8_t type, ByteView body) {
    Bytes bytes{3};
    rtr::put(bytes, static_cast<std::uint32_t>(6 + body.size()));
    bytes.push_back(type);
    rtr::append(bytes, body);
    return bytes;
}

Bytes initiation(char name) { return framed(4, Bytes{0, 2, 0, 1, static_cast<std::uint8_t>(name)}); }

// With no routes, the End-of-RIB.
Bytes update(std::uint8_t routes, std::uint8_t peer = 1) {
    Bytes update = samples::hex(routes == 0 ? "0000 0000" : "0000 0014 40010100 400206 0201 0000fbf4 400304 c0000201");
    for (std::uint8_t n = 0; n < routes; ++n) rtr::append(update, Bytes{24, 10, 0, n});
    Bytes body = samples::hex("00 00 0000000000000000 000000000000000000000000c0000201 0000fbf4 c0000201");
    body[25] = peer;
    body.resize(body.size() + 8);
    body.resize(body.size() + 16, 0xff);
    rtr::put(body, static_cast<std::uint16_t>(19 + update.size()));
    body.push_back(2);
    rtr::append(body, update);
    return framed(0, body);
}

// Of 10.0.0.0/24.
Bytes withdrawal() {
    Bytes bytes = update(0);
    bytes.resize(bytes.size() - 7);
    rtr::append(bytes, samples::hex("001b 02 0004 180a0000 0000"));
    return framed(0, ByteView(bytes).subspan(6));
}

}  // namespace message

struct Served {
    samples::TemporaryFolder folder;
    Mailbox<routes::ImpactReport> reports;
    routes::Limits limits;
    routes::Settings settings;
    std::string state_dir;
    rtr::SharedSnapshot snapshot;
    std::optional<routes::Service> service;

    Served() { limits.settling = 1h; }

    void start() {
        service.emplace([this](const routes::ImpactReport& report) { reports.post(report); }, limits, state_dir);
        REQUIRE_OK(service->configure(settings));
    }
    static Endpoint free_address() {
        return local_endpoint(open_listener(parse_endpoint("127.0.0.1:0").value()).value().get()).value();
    }
    void start_station() {
        settings.stations = {{free_address(), {}}};
        start();
    }
    void write_routes(const std::string& text) {
        settings.files = {folder.path() + "/routes"};
        std::filesystem::rename(folder.write("new", as_bytes(text)), settings.files[0]);
    }
    static std::string list_of(int routes) {
        std::string text;
        for (int n = 0; n < routes; ++n) text += fmt::format("10.{}.{}.0/24 64500\n", n / 256, n % 256);
        return text;
    }

    bool publish(std::initializer_list<rtr::Vrp> vrps) { return publish_table(samples::table_of(vrps)); }
    bool publish_table(const rtr::Table& records) {
        const auto table = std::make_shared<const rtr::Table>(records);
        rtr::Snapshot next{7, 1, table, {}};
        if (snapshot) {
            next =
                advance(*snapshot, table, {snapshot->serial, snapshot->serial + 1, {}, diff(*snapshot->table, *table)});
        }
        snapshot = std::make_shared<const rtr::Snapshot>(next);
        return service->publish(snapshot);
    }
    std::optional<verify::Impact> update(std::initializer_list<rtr::Vrp> vrps) {
        REQUIRE(publish(vrps));
        const routes::ImpactReport report = reports.take_by(Instant::clock::now() + 30s).value();
        CHECK(report.serial == snapshot->serial);
        return report.impact;
    }

    bool shows(FeedState state, std::size_t routes, std::size_t feeds = 1) {
        return comes_true([&] {
            const auto status = service->status();
            return status->feeds.size() == feeds && status->feeds.back().state == state &&
                   status->counts.routes == routes;
        });
    }

    static void send(const Fd& socket, std::initializer_list<Bytes> messages) {
        Bytes all;
        for (const Bytes& bytes : messages) rtr::append(all, bytes);
        REQUIRE(::send(socket.get(), all.data(), all.size(), MSG_NOSIGNAL) == std::ssize(all));
    }
    Fd connection(std::initializer_list<Bytes> messages) {
        Fd socket(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
        SocketAddress address(settings.stations.at(0).address);
        REQUIRE(::connect(socket.get(), address.get(), address.size) == 0);
        if (messages.size() > 0) send(socket, messages);
        return socket;
    }
    // A station never writes.
    static bool is_closed(const Fd& socket) { return await_readable(socket.get(), -1, Instant::clock::now() + 30s); }
};

const rtr::Vrp as0 = samples::vrp("0.0.0.0/0", 0, 0);

TEST_CASE_METHOD(Served, "with no feed there is no thread and no report, and a reload judges from the table served") {
    const auto threads = [] { return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}); };
    const auto threads_before = threads();
    start();
    CHECK_FALSE(publish({}));
    CHECK_FALSE(publish({as0}));
    CHECK(threads() <= threads_before);
    CHECK_FALSE(service->status()->enabled);

    write_routes(list_of(3));
    REQUIRE_OK(service->configure(settings));
    CHECK(comes_true([&] { return service->status()->counts.invalid == 3; }));
    CHECK(update({})->counts.recovered == 3);
    CHECK_FALSE(service->publish(snapshot));

    REQUIRE_OK(service->configure({}));
    CHECK(service->status()->feeds.empty());
    CHECK(service->routes()->size() == 0);
    CHECK_FALSE(publish({as0}));
}

TEST_CASE_METHOD(Served, "an update that comes while the file is being read is judged by its routes") {
    write_routes(list_of(5000));
    start();
    CHECK_FALSE(publish({}));
    const verify::Impact impact = update({as0}).value();
    CHECK(impact.counts == verify::ImpactCounts{5000, 0, 5000, 5000, 5000});
    CHECK(impact.invalidated.size() == routes::usual_impact_limit);
    CHECK(service->status()->invalidated_total == 5000);
}

TEST_CASE_METHOD(Served, "the counts follow each update, in whichever part of the table it falls") {
    write_routes(list_of(5000));
    start();
    publish({});
    CHECK(shows(FeedState::ready, 5000));
    for (const char* prefix : {"10.0.0.0/24", "10.2.0.0/15", "10.19.135.0/24", "10.0.0.0/13", "10.16.0.0/12"}) {
        update({samples::vrp(prefix, 24, 64'500)});
        const verify::RouteCounts wanted = count(*service->routes(), *snapshot->table);
        CHECK(wanted.valid > 0);
        CHECK(comes_true([&] { return service->status()->counts == wanted; }));
    }
}

TEST_CASE_METHOD(Served, "harm to more prefixes than the threshold, or than 1%, is a problem until they recover") {
    const auto [routes, threshold] = GENERATE(table<int, std::size_t>({{1000, 3}, {300, 100}}));
    write_routes(list_of(routes));
    settings.impact_above = threshold;
    start();
    publish({});
    update({samples::vrp("10.0.0.0/23", 24, 1), samples::vrp("10.0.2.0/24", 24, 1)});
    CHECK_FALSE(service->impact_trouble());
    update({});
    const rtr::Vrp harmful = samples::vrp("10.0.0.0/22", 24, 1);
    update({harmful});
    CHECK_SAYS(service->impact_trouble().value().text, "4 routes of 4 prefixes turn invalid");

    // Routes that routers drop vanish from a dump, but have not recovered.
    write_routes("192.0.2.0/24 64500\n");
    CHECK(shows(FeedState::ready, 1));
    update({harmful, samples::vrp("198.51.100.0/24", 24, 1)});
    update({harmful});
    CHECK(service->impact_trouble());
    update({harmful, samples::vrp("10.0.0.0/22", 24, 64'500)});
    CHECK(comes_true([&] { return !service->impact_trouble(); }));
}

TEST_CASE_METHOD(Served, "a prefix recovers from a new origin, but not by a route that it had all along") {
    const rtr::Vrp moved = samples::vrp("10.0.0.0/24", 24, 1);
    const bool had_it = GENERATE(true, false);
    write_routes(list_of(1) + (had_it ? "10.0.0.0/24 1\n" : ""));
    start();
    publish({});
    update({moved});
    update({moved, samples::vrp("192.0.2.0/24", 24, 1)});
    CHECK(service->impact_trouble());
    if (had_it) return;
    write_routes("10.0.0.0/24 1\n");
    CHECK(comes_true([&] { return !service->impact_trouble(); }));
}

TEST_CASE_METHOD(Served, "the problem impact ends by itself") {
    write_routes(list_of(3));
    limits.alarm = 50ms;
    start();
    publish({});
    CHECK(update({as0})->counts.prefixes == 3);
    CHECK(comes_true([&] { return !service->impact_trouble(); }));
}

TEST_CASE_METHOD(Served, "small updates add up to the problem impact, and each prefix counts once") {
    write_routes(list_of(1000));
    start();
    publish({});
    settings.impact_above = 100;
    REQUIRE_OK(service->configure(settings));
    rtr::Table table;
    for (int n = 0; n < 20; ++n) {
        table.add(samples::vrp(fmt::format("10.0.{}.0/22", 4 * n), 24, 1));
        REQUIRE(publish_table(table));
        CHECK(reports.take_by(Instant::clock::now() + 30s).value().impact.value().counts.prefixes == 4);
        CHECK(service->impact_trouble().has_value() == (n >= 2));
    }
    CHECK_SAYS(service->impact_trouble().value().text, "20 updates since ");
    CHECK_SAYS(service->impact_trouble().value().text, "have left routes of 80 prefixes invalid");

    for (int flap = 0; flap < 5; ++flap) {
        update({});
        update({samples::vrp("10.0.0.0/22", 24, 1)});
        CHECK_FALSE(service->impact_trouble());
    }
}

TEST_CASE_METHOD(Served, "the problem impact outlasts a restart, also if the routes are gone, until they recover") {
    state_dir = folder.path();
    write_routes(list_of(2) + "10.1.0.0/24 1 {2,3}\n");
    start();
    publish({});
    update({as0});
    const Diagnosis before = service->impact_trouble().value();
    const std::string file = state_dir + "/impact";
    REQUIRE(comes_true([&] { return std::filesystem::exists(file); }));

    write_routes("192.0.2.0/24 64500\n");
    start();
    service->publish(snapshot);
    CHECK(comes_true([&] { return service->impact_trouble() == before; }));
    update({});
    CHECK(comes_true([&] { return !service->impact_trouble() && !std::filesystem::exists(file); }));
}

TEST_CASE_METHOD(Served, "a stored impact counts unless it is old or damaged") {
    const auto [age, route, counts] =
        GENERATE(table<int, std::string, bool>({{60, "10.9.0.0/24 1 7 0 -1 0 \n", true},
                                                {4000, "10.9.0.0/24 1 7 0 -1 0 \n", false},
                                                {60, "10.9.0.0/24 1 7 0 9 0 \n", false},
                                                {60, "10.9.0.0/24 1", false}}));
    state_dir = folder.path();
    const std::string text =
        fmt::format("ccrtrd impact 1\n41 {} 0 1 1 1 1\n{}", unix_time(Now::read().wall) - age, route);
    const std::string file = folder.write("impact", as_bytes(text));
    write_routes(list_of(1));
    start();
    publish({samples::vrp("10.9.0.0/24", 24, 1)});
    update({as0});
    // It is written only after it has been read.
    REQUIRE(comes_true([&] { return as_text(read_file(file).value_or(Buffer())).contains("10.0.0.0/24"); }));
    CHECK(service->impact_trouble().value().text.contains("routes of 2 prefixes") == counts);
}

TEST_CASE_METHOD(Served,
                 "an update that comes while a table is arriving warns at once, and is reported when that ends") {
    start_station();
    const Fd ready = connection({message::initiation('a'), message::update(1), message::update(0)});
    CHECK(shows(FeedState::ready, 1));
    const Fd loading = connection({message::initiation('b'), message::update(1)});
    CHECK(shows(FeedState::loading, 2, 2));
    publish({});
    REQUIRE(publish({samples::vrp("10.0.128.0/17", 24, 1)}));
    REQUIRE(publish({samples::vrp("10.0.128.0/17", 24, 1), samples::vrp("10.0.0.0/24", 24, 1)}));
    CHECK(comes_true([&] { return service->impact_trouble().has_value(); }));
    CHECK_FALSE(reports.take());

    send(loading, {message::update(200), message::update(0)});
    CHECK(reports.take_by(Instant::clock::now() + 30s).value().impact.value().counts.invalidated == 72);
    CHECK(reports.take_by(Instant::clock::now() + 30s).value().impact.value().counts.invalidated == 2);
    CHECK(service->status()->invalidated_total == 74);
}

TEST_CASE_METHOD(Served, "by half a table, an update is never reported as harmless") {
    const bool disconnects = GENERATE(true, false);
    if (!disconnects) limits.loading = 20ms;
    start_station();
    Fd router = connection({message::initiation('a'), message::update(5)});
    CHECK(shows(FeedState::loading, 5));
    if (disconnects) router = Fd();
    publish({});
    CHECK_FALSE(update({samples::vrp("10.0.128.0/17", 24, 1)}));
    CHECK(update({as0}).value().counts.invalidated == 5);
}

TEST_CASE_METHOD(Served, "a router that only withdraws is a problem until it announces") {
    limits.settling = 1ms;
    start_station();
    const Fd router = connection({message::initiation('a'), message::withdrawal()});
    CHECK(shows(FeedState::failed, 0));
    CHECK_SAYS(service->feed_trouble().value().remedy, "soft-reconfiguration inbound");
    send(router, {message::update(1), message::update(0)});
    CHECK(shows(FeedState::ready, 1));
    send(router, {message::withdrawal()});
    CHECK(shows(FeedState::ready, 0));
}

TEST_CASE_METHOD(Served, "a bad route file leaves the last good routes") {
    settings.files = {folder.path() + "/routes"};
    start();
    CHECK(shows(FeedState::failed, 0));
    CHECK_SAYS(service->feed_trouble().value().text, "No such file");
    publish({});
    CHECK_FALSE(update({as0}));
    write_routes(list_of(2));
    CHECK(shows(FeedState::ready, 2));
    CHECK_FALSE(service->feed_trouble());
    write_routes(list_of(3) + "10.9.9.0/33 64500\n");
    CHECK(shows(FeedState::failed, 2));
    CHECK_SAYS(service->feed_trouble().value().text, "line 4");
}

TEST_CASE_METHOD(Served, "a router's routes outlive its connection, until those of the next have arrived") {
    start_station();
    Fd router = connection({message::initiation('a'), message::update(5)});
    CHECK(shows(FeedState::loading, 5));
    send(router, {message::update(0)});
    CHECK(shows(FeedState::ready, 5));
    CHECK(service->status()->feeds[0].name == "127.0.0.1 (a)");

    router = Fd();
    CHECK(shows(FeedState::disconnected, 5));
    CHECK_SAYS(service->feed_trouble().value().text, "its routes count until 2");
    router = connection({message::initiation('a'), message::update(1)});
    CHECK(shows(FeedState::loading, 5));
    router = Fd();
    CHECK(shows(FeedState::disconnected, 5));
    router = connection({message::initiation('a'), message::update(2), message::update(0)});
    CHECK(shows(FeedState::ready, 2));
    CHECK_FALSE(service->feed_trouble());
}

TEST_CASE_METHOD(Served, "a connection that is found dead after its successor has come leaves nothing") {
    start_station();
    Fd old = connection({message::initiation('a'), message::update(5), message::update(0)});
    CHECK(shows(FeedState::ready, 5));
    const Fd successor = connection({message::initiation('a'), message::update(3), message::update(0)});
    CHECK(shows(FeedState::ready, 3));
    old = Fd();
    send(successor, {message::update(4)});
    CHECK(shows(FeedState::ready, 4));
    CHECK(service->status()->feeds[0].name == "127.0.0.1 (a)");
}

TEST_CASE_METHOD(Served, "of two routers with one name, the first counts again when it speaks") {
    start_station();
    const Fd first = connection({message::initiation('a'), message::update(5), message::update(0)});
    CHECK(shows(FeedState::ready, 5));
    const Fd second = connection({message::initiation('a'), message::update(3), message::update(0)});
    CHECK(shows(FeedState::ready, 3));
    send(first, {message::update(1)});
    CHECK(shows(FeedState::ready, 8, 2));
}

TEST_CASE_METHOD(Served, "each peer's old routes stand in until its own End-of-RIB, however long the router pauses") {
    limits.settling = 1ms;
    start_station();
    Fd router = connection({message::initiation('a'), message::update(20), message::update(0), message::update(10, 2),
                            message::update(0, 2)});
    CHECK(shows(FeedState::ready, 30));
    router = Fd();
    CHECK(shows(FeedState::disconnected, 30));
    router = connection({message::initiation('a'), message::update(3)});
    CHECK(shows(FeedState::loading, 30));
    // Each report comes after the pause that would end a table with no End-of-RIB.
    for (const std::uint8_t more : Bytes{1, 2, 3}) {
        send(router, {message::update(more, 3)});
        CHECK(shows(FeedState::loading, 30U + more));
    }
    send(router, {message::update(0)});
    CHECK(shows(FeedState::loading, 16));
    send(router, {message::update(4, 2), message::update(0, 2)});
    CHECK(shows(FeedState::ready, 10));
}

TEST_CASE_METHOD(Served, "old routes go when their time is up, or when a router that sends no End-of-RIB settles") {
    const bool marks_end = GENERATE(true, false);
    limits.settling = 1ms;
    if (marks_end) limits.linger = 300ms;
    start_station();
    const Fd old = connection({message::initiation('a'), message::update(5), marks_end ? message::update(0) : Bytes()});
    CHECK(shows(FeedState::ready, 5));
    const Fd successor = connection({message::initiation('a'), message::update(2)});
    CHECK(shows(FeedState::ready, 2));
}

TEST_CASE_METHOD(Served, "an update that comes before the first router has called is judged by its routes") {
    start_station();
    publish({});
    REQUIRE(publish({as0}));
    const Fd router = connection({message::initiation('a'), message::update(5), message::update(0)});
    CHECK(reports.take_by(Instant::clock::now() + 30s).value().impact.value().counts.invalidated == 5);
}

TEST_CASE_METHOD(Served, "a table with no End-of-RIB settles, and that of a router which stays away goes") {
    limits.settling = 50ms;
    limits.linger = 50ms;
    start_station();
    Fd router = connection({message::initiation('a'), message::update(5)});
    CHECK(shows(FeedState::ready, 5));
    router = Fd();
    CHECK(comes_true([&] { return service->status()->feeds.empty(); }));
    CHECK(service->routes()->size() == 0);
}

TEST_CASE_METHOD(Served, "a router that sends too much loses its routes, and the others keep theirs") {
    const bool by_count = GENERATE(true, false);
    if (by_count) {
        limits.routes_of_router = 100;
    } else {
        limits.bytes_of_all_routers = 8000;
    }
    start_station();
    const Fd modest = connection({message::initiation('a'), message::update(50), message::update(0)});
    CHECK(shows(FeedState::ready, 50));
    const Fd greedy = connection({message::initiation('b'), message::update(160)});
    CHECK(is_closed(greedy));
    CHECK(shows(FeedState::failed, 50, 2));
    CHECK_SAYS(service->feed_trouble().value().text, by_count ? "over 100 routes" : "more than its share");
}

TEST_CASE_METHOD(Served, "a connection beyond the limit is refused, and a silent one is closed") {
    limits.routers = 1;
    SECTION("refused") {
        start_station();
        const Fd first = connection({message::initiation('a')});
        CHECK(is_closed(connection({})));
        CHECK(service->status()->refused_total == 1);
    }
    SECTION("silent") {
        limits.first_message = 20ms;
        start_station();
        CHECK(is_closed(connection({})));
        CHECK(shows(FeedState::failed, 0));
    }
}

TEST_CASE_METHOD(Served, "a reload that cannot listen changes nothing, and one that bars a router drops its routes") {
    start_station();
    const Fd router = connection({message::initiation('a'), message::update(5), message::update(0)});
    CHECK(shows(FeedState::ready, 5));

    const Fd taken = open_listener(parse_endpoint("127.0.0.1:0").value()).value();
    routes::Settings clashing = settings;
    clashing.stations[0].address = local_endpoint(taken.get()).value();
    CHECK_SAYS(error_of(service->configure(clashing)), "cannot listen on");
    const Fd other = connection({message::initiation('b'), message::update(1), message::update(0)});
    CHECK(shows(FeedState::ready, 6, 2));

    settings.stations[0].allow = {rtr::parse_prefix("192.0.2.0/24").value()};
    REQUIRE_OK(service->configure(settings));
    CHECK(is_closed(router));
    CHECK(service->routes()->size() == 0);
    CHECK(is_closed(connection({})));
    CHECK(service->status()->feeds.empty());
}

}  // namespace route_service_test
