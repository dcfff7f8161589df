// What only a client that stays meets. tests/system/test_ctl_inputs.py has the rest.
#include <thread>

#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "ccrtrd/remote/rtr_client.hpp"
#include "rtr/response.hpp"
#include "support/catch.hpp"
#include "support/gzipped.hpp"
#include "support/samples.hpp"

namespace remote_test {

using namespace ccrtrd;
using namespace samples;
using remote::RtrClient;

namespace {

// Each connection gets one list: an answer for each request, and then a close.
class ScriptedServer {
public:
    explicit ScriptedServer(std::vector<std::vector<std::string>> script) {
        SocketAddress address(parse_endpoint("127.0.0.1:0").value());
        REQUIRE(::bind(listener_.get(), address.get(), address.size) == 0);
        REQUIRE(::listen(listener_.get(), 4) == 0);
        // A developer's proxy must not get these requests.
        ::setenv("no_proxy", "127.0.0.1", 1);
        thread_ = std::jthread([this, connections = std::move(script)] {
            for (const auto& answers : connections) {
                if (ready(listener_)) talk(Fd(::accept(listener_.get(), nullptr, nullptr)), answers);
            }
        });
    }
    ScriptedServer(const ScriptedServer&) = delete;
    ~ScriptedServer() { done_.signal(); }

    [[nodiscard]] HostPort address() const { return {"127.0.0.1", local_endpoint(listener_.get()).value().port}; }
    [[nodiscard]] std::string url() const { return "http://" + to_string(address()); }

    std::vector<std::string> requests() {
        done_.signal();
        thread_.join();
        return requests_;
    }

private:
    [[nodiscard]] bool ready(const Fd& socket) const {
        std::array<pollfd, 2> fds{{{socket.get(), POLLIN, 0}, {done_.fd(), POLLIN, 0}}};
        return ::poll(fds.data(), fds.size(), -1) > 0 && fds[0].revents != 0;
    }

    void talk(const Fd& socket, const std::vector<std::string>& answers) {
        for (const std::string& answer : answers) {
            std::array<char, 4096> request{};
            const ssize_t size = ready(socket) ? ::read(socket.get(), request.data(), request.size()) : 0;
            if (size <= 0) return;
            requests_.emplace_back(request.data(), size);
            ::send(socket.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
        }
    }

    Fd listener_{::socket(AF_INET, SOCK_STREAM, 0)};
    Wakeup done_;
    std::vector<std::string> requests_;
    std::jthread thread_;
};

using Requests = std::vector<std::string>;

std::string text(const Bytes& bytes) { return std::string(as_text(bytes)); }

const rtr::Table one = table_of({vrp("192.0.2.0/24", 24, 1)}, {{1, {2}}});
const rtr::Table two = table_of({vrp("2001:db8::/32", 48, 2)}, {{1, {3}}});
const rtr::RouterState holding_one{.session = 7, .serial = 1, .table = std::make_shared<const rtr::Table>(one)};
const std::string reset_query = text(rtr::reset_query(2));
const std::string serial_query = text(rtr::serial_query(2, 7, 1));

std::string response(const rtr::Table& from, const rtr::Table& to, rtr::Serial serial) {
    std::string out = text(rtr::cache_response(2, 7));
    encode_delta(diff(from, to), 2, [&](ByteView pdus) { out += as_text(pdus); });
    return out + text(rtr::end_of_data(2, 7, serial, {}));
}

std::string report(rtr::ErrorCode code) { return text(rtr::error_report(2, {code})); }

rtr::Table synced(RtrClient& client) {
    const auto holding = client.sync();
    REQUIRE_OK(holding);
    return *holding->value().table;
}

std::string http(std::string_view status, std::string_view headers, std::string_view body = "") {
    return fmt::format("HTTP/1.1 {}\r\nContent-Length: {}\r\n{}\r\n{}", status, body.size(), headers, body);
}

constexpr std::chrono::hours for_ever{24};

// Calls `action` while the process can open only `spare` more descriptors.
template <class Action>
auto with_spare_descriptors(int spare, Action action) {
    rlimit before{};
    ::getrlimit(RLIMIT_NOFILE, &before);
    const int lowest_free = Fd(::dup(STDERR_FILENO)).get();
    const rlimit tight{static_cast<rlim_t>(lowest_free + spare), before.rlim_max};
    ::setrlimit(RLIMIT_NOFILE, &tight);
    auto outcome = action();
    ::setrlimit(RLIMIT_NOFILE, &before);
    return outcome;
}

}  // namespace

TEST_CASE("a client keeps its connection, wakes for a Serial Notify, and asks for a delta") {
    ScriptedServer cache({{response({}, one, 1) + text(rtr::serial_notify(2, 7, 2)), response(one, two, 2)}});
    RtrClient client({cache.address()}, {});
    CHECK(synced(client) == one);
    client.wait(for_ever);
    CHECK(synced(client) == two);
    CHECK(cache.requests() == Requests{reset_query, serial_query});
}

TEST_CASE("a kept connection that was closed is replaced at once") {
    ScriptedServer cache({{response({}, one, 1)}, {response(one, two, 2)}});
    RtrClient client({cache.address()}, {});
    CHECK(synced(client) == one);
    CHECK(synced(client) == two);
    CHECK(cache.requests() == Requests{reset_query, serial_query});
}

TEST_CASE("a Serial Query that gets Cache Reset or is rejected is followed by a Reset Query") {
    using Script = std::vector<std::vector<std::string>>;
    ScriptedServer cache(GENERATE(Script{{text(rtr::cache_reset(2)), response({}, two, 9)}},
                                  Script{{report(rtr::ErrorCode::corrupt_data)}, {response({}, two, 9)}}));
    RtrClient client({cache.address()}, {}, holding_one);
    CHECK(synced(client) == two);
    CHECK(cache.requests() == Requests{serial_query, reset_query});
}

TEST_CASE("after a cut response or a Cache Restart, a client goes on from its last whole response") {
    const std::string delta = response(one, two, 2);
    ScriptedServer cache(
        {{GENERATE(true, false) ? delta.substr(0, delta.size() - 1) : report(rtr::ErrorCode::cache_restart)}, {delta}});
    RtrClient client({cache.address()}, {}, holding_one);
    CHECK_FALSE(client.sync());
    CHECK(synced(client) == two);
    CHECK(cache.requests() == Requests{serial_query, serial_query});
}

TEST_CASE("a delta that does not fit is reported, and the next query is for the whole table") {
    ScriptedServer cache({{response(two, {}, 2), ""}, {response({}, two, 2)}});
    RtrClient client({cache.address()}, {}, holding_one);
    CHECK_SAYS(error_of(client.sync()), "is withdrawn, but is not held");
    CHECK(synced(client) == two);
    const Requests requests = cache.requests();
    CHECK(rtr::read_error_report(as_bytes(requests.at(1))).value().code ==
          rtr::ErrorCode::withdrawal_of_unknown_record);
    CHECK(requests.at(2) == reset_query);
}

TEST_CASE("No Data Available is no error, and leaves the connection open") {
    ScriptedServer cache({{report(rtr::ErrorCode::no_data_available), response({}, one, 1)}});
    RtrClient client({cache.address()}, {});
    CHECK_FALSE(client.sync().value());
    CHECK(synced(client) == one);
}

TEST_CASE("a client goes no lower than its lowest version") {
    ScriptedServer cache({{GENERATE(report(rtr::ErrorCode::unsupported_protocol_version),
                                    text(rtr::cache_response(1, 7)) + text(rtr::end_of_data(1, 7, 1, {})))}});
    CHECK_SAYS(error_of(RtrClient({cache.address()}, {.lowest_version = 2}).sync()), "does not speak RTR version 2");
}

TEST_CASE("a cache that answers every query with Cache Reset is asked twice") {
    ScriptedServer cache({std::vector(5, text(rtr::cache_reset(2)))});
    RtrClient client({cache.address()}, {}, holding_one);
    CHECK_SAYS(error_of(client.sync()), "Cache Reset comes out of turn");
    const Requests requests = cache.requests();
    REQUIRE(requests.size() == 3);
    CHECK((requests[0] == serial_query && requests[1] == reset_query && rtr::read_error_report(as_bytes(requests[2]))));
}

TEST_CASE("a flood of Serial Notify draws no further query") {
    std::string flood;
    for (int count = 0; count < 50'000; ++count) flood += text(rtr::serial_notify(2, 7, 2));
    ScriptedServer cache({{flood + response({}, one, 1), ""}});
    RtrClient client({cache.address()}, {});
    CHECK(synced(client) == one);
    CHECK(cache.requests() == Requests{reset_query});
}

TEST_CASE("a lack of descriptors costs one attempt") {
    const ScriptedServer cache({{response({}, one, 1)}});
    RtrClient client({{"localhost", cache.address().port}}, {});
    const auto starved = with_spare_descriptors(0, [&] { return client.sync(); });
    CHECK_SAYS(error_of(starved), "cannot resolve localhost: Too many open files");
    CHECK(synced(client) == one);

    const ScriptedServer server({{http("200 OK", "", "data")}});
    const remote::FetchRequest request{.url = server.url()};
    CHECK_FALSE(with_spare_descriptors(0, [&] { return remote::fetch(request); }).body);
    CHECK(as_text(remote::fetch(request).body.value().value()) == "data");
}

TEST_CASE("the URL of a cache gives its address, and TLS if it asks for it") {
    const remote::ClientTls tls{.ca = "ca.pem"};
    CHECK(remote::parse_cache_url("rtr://[::1]:323/", tls).value() == remote::RemoteCache{{"::1", 323}});
    CHECK(remote::parse_cache_url("rtr+tls://a.example:324", tls).value() ==
          remote::RemoteCache{{"a.example", 324}, tls});
    CHECK_SAYS(error_of(remote::parse_cache_url("rtr://a.example", tls)), "not an address and port");
    CHECK_SAYS(error_of(remote::parse_cache_url("a.example:323", tls)), "want rtr://");
}

TEST_CASE("a stop ends a call that waits for a silent server") {
    const ScriptedServer silent({});
    const Wakeup stop;
    const std::jthread stopper([&] { stop.signal(); });
    RtrClient client({silent.address()}, {.timeout = for_ever, .stop_fd = stop.fd()});
    CHECK(error_of(client.sync()) == "stopped");
    client.wait(for_ever);
    CHECK(error_of(remote::fetch({.url = silent.url(), .timeout = for_ever, .stop_fd = stop.fd()}).body) == "stopped");
}

TEST_CASE("a fetch hands back what lets the next one be conditional") {
    const std::string date = "Tue, 14 Nov 2023 22:13:20 GMT";
    ScriptedServer server(
        {{http("200 OK", "etag: \"v1\"\r\nLast-Modified: " + date + "\r\n", "data")}, {http("304 Not Modified", "")}});
    const remote::Fetched first = remote::fetch({.url = server.url()});
    CHECK(as_text(first.body.value().value()) == "data");
    CHECK(first.modified == Time(Seconds(1'700'000'000)));
    const remote::Fetched second = remote::fetch({.url = server.url(), .known = first.validators});
    CHECK((second.status == 304 && !second.body.value() && second.validators.etag == "\"v1\""));
    CHECK_SAYS(server.requests().at(1), "If-None-Match: \"v1\"\r\nIf-Modified-Since: " + date);
}

TEST_CASE("a refusal carries its status and Retry-After") {
    const ScriptedServer server({{http("429 Too Many Requests", "Retry-After: 120\r\n", "later")}});
    const remote::Fetched fetched = remote::fetch({.url = server.url()});
    CHECK((fetched.status == 429 && !fetched.body && fetched.retry_after == Seconds(120)));
}

TEST_CASE("the size limit holds for a body of unknown length, and after inflating") {
    const std::string body(5000, 'x');
    const ScriptedServer server({{"HTTP/1.1 200 OK\r\n\r\n" + body},
                                 {http("200 OK", "Content-Encoding: gzip\r\n", gzipped(as_bytes(body)))},
                                 {http("200 OK", "", body)}});
    CHECK_SAYS(error_of(remote::fetch({.url = server.url(), .limit = 4999}).body), "limit of 4999 bytes");
    CHECK_SAYS(error_of(remote::fetch({.url = server.url(), .limit = 4999}).body), "limit of 4999 bytes");
    CHECK(remote::fetch({.url = server.url(), .limit = 5000}).body.value().value().size() == 5000);
}

}  // namespace remote_test
