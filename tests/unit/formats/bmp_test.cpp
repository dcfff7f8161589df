#include "ccrtrd/formats/bmp.hpp"

#include <map>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"
#include "support/catch.hpp"
#include "support/foreign.hpp"
#include "support/samples.hpp"

namespace bmp_test {

using namespace ccrtrd;
using namespace samples;
using Lines = std::vector<std::string>;

namespace {

// What a station would know after a stream.
struct Station {
    std::map<std::tuple<bmp::PeerKey, bmp::View, rtr::Prefix, std::uint32_t>, std::string> routes;
    std::size_t announced = 0;
    std::size_t withdrawn = 0;
    std::vector<bmp::PeerUp> ups;
    std::vector<bmp::EndOfRib> ends;
    Lines words;
    Lines malformed;
    std::string error;

    explicit Station(ByteView stream, std::size_t piece = 1000) {
        bmp::Decoder decoder;
        const bmp::Take take = [this](const bmp::Message& any) {
            std::visit([this](const auto& one) { on(one); }, any);
        };
        for (; !stream.empty(); stream = stream.subspan(std::min(piece, stream.size()))) {
            const Result<> fed = decoder.feed(stream.first(std::min(piece, stream.size())), take);
            if (!fed) error = fed.error();
        }
        if (error.empty() && decoder.inside_message()) error = "inside a message";
    }

    void on(const bmp::Initiation& message) { words = {message.name, message.description}; }
    void on(const bmp::Termination& message) { words = {message.reason}; }
    void on(const bmp::Malformed& message) { malformed.push_back(message.cause); }
    void on(const bmp::PeerUp& message) { ups.push_back(message); }
    void on(const bmp::EndOfRib& message) { ends.push_back(message); }
    void on(const bmp::PeerDown& message) {
        std::erase_if(routes, [&](const auto& route) { return std::get<0>(route.first) == message.peer.key; });
    }
    void on(const bmp::Update& update) {
        for (const bmp::Nlri& one : update.withdrawn)
            routes.erase({update.peer.key, update.view, one.prefix, one.path_id});
        for (const bmp::Nlri& one : update.announced) {
            routes[{update.peer.key, update.view, one.prefix, one.path_id}] =
                fmt::format("{} #{} {}", to_string(one.prefix), one.path_id, to_string(update.path));
        }
        announced += update.announced.size();
        withdrawn += update.withdrawn.size();
    }

    [[nodiscard]] Lines in(bmp::View view) const {
        Lines lines;
        for (const auto& [key, line] : routes) {
            if (std::get<1>(key) == view) lines.push_back(line);
        }
        std::ranges::sort(lines);
        return lines;
    }
};

// Announced, withdrawn, and the routes that are held in each view.
using Counts = std::array<std::size_t, 7>;

Counts counts_of(const Station& station) {
    Counts counts{station.announced, station.withdrawn};
    for (const auto& route : station.routes) ++counts.at(2 + static_cast<std::size_t>(std::get<1>(route.first)));
    return counts;
}

Station lab(const std::string& name, std::size_t piece = 1000) {
    return Station(data_file("routes/lab-" + name + ".bmp"), piece);
}

// These make hex.
std::string message(unsigned type, const std::string& body) {
    return fmt::format("03 {:08x} {:02x} {}", 6 + hex(body).size(), type, body);
}

std::string bgp(unsigned type, const std::string& body) {
    return fmt::format("{} {:04x} {:02x} {}", std::string(32, 'f'), 19 + hex(body).size(), type, body);
}

std::string peer_header(unsigned address = 2) {
    return fmt::format("0000 {:016} {:032x} 0000fdea {:024}", 0, address, 0);
}

std::string peer_up(const std::string& sent, const std::string& received) {
    const auto open = [](const char* asn, const std::string& capabilities) {
        const std::size_t size = hex(capabilities).size();
        // In the extended form of RFC 9072.
        return bgp(1, fmt::format("04 {} 00b4 0a000001 ffff {:04x} 02 {:04x} {}", asn, size + 3, size, capabilities));
    };
    return message(3, peer_header() + std::string(40, '0') + open("fde9", sent) + open("fdea", received));
}

std::string announce(const std::string& nlri, const std::string& attributes = "400206 0201 0000fdea") {
    return message(0,
                   peer_header() + bgp(2, fmt::format("0000 {:04x} {} {}", hex(attributes).size(), attributes, nlri)));
}

}  // namespace

TEST_CASE("the lab's BMP streams give their counts, however they are cut") {
    const std::size_t piece = GENERATE(1U, 7U, 100'000U);
    CHECK(counts_of(lab("frr-8.4.4-live", piece)) == Counts{21, 4, 5, 6});
    CHECK(counts_of(lab("gobgp-3.10-live", piece)) == Counts{19, 0, 7, 5, 6});
    CHECK(counts_of(lab("gobgp-3.10-dump", piece)) == Counts{18, 2, 5, 5, 5});
    CHECK(counts_of(lab("bird-2.19.2-live", piece)) == Counts{11, 0, 6, 5});
}

TEST_CASE("vendors' BMP streams give tshark's counts", "[.foreign]") {
    const auto [name, wanted] = GENERATE(table<std::string, Counts>({
        {"iosxr-7.4.1", {235, 0, 235}},
        {"iosxr-7.10.1-peer-down", {49, 23, 0, 0, 28}},
        {"iosxr-7.10.2", {1, 0, 1}},
        {"iosxr-24.4.1", {1002, 0, 0, 220, 782}},
        {"junos-mx204", {269, 0, 1, 1, 187, 40, 40}},
        {"huawei-vrp-8.210", {5, 0, 0, 0, 5}},
        {"huawei-vrp-8.240", {217, 0, 2, 2, 0, 146, 67}},
        {"frr-10.8-dev", {10, 0, 2, 0, 3}},
    }));
    const std::string path = foreign_file("routes/" + name + ".bmp");
    CAPTURE(name);
    const Station station(read_file(path).value());
    INFO(station.error);
    CHECK(station.error.empty());
    CHECK(station.malformed.empty());
    CHECK(counts_of(station) == wanted);
}

TEST_CASE("paths come out as the router received them, whatever it does to them in BMP") {
    Lines all{"100.64.0.0/24 #1 65003 65031",      "100.64.0.0/24 #2 65003 65033 65032",
              "100.65.0.0/24 #0 65004 4200000002", "192.0.2.0/24 #0 65002 {65020,65021}",
              "198.51.100.0/24 #0 65002 65010",    "2001:db8::/32 #0 65002 65002 4200000001",
              "203.0.113.0/24 #0 65002 64666"};
    CHECK(lab("gobgp-3.10-live").in(bmp::View::pre_policy) == all);
    const Station frr = lab("frr-8.4.4-live");
    CHECK(frr.words == Lines{"vm", "FRRouting 8.4.4"});
    CHECK(frr.in(bmp::View::pre_policy) == Lines{"100.64.0.0/24 #0 65003 65033 65032", all[2], all[3], all[4], all[5]});
    all.erase(all.begin() + 3);
    CHECK(lab("bird-2.19.2-live").in(bmp::View::pre_policy) == all);
}

TEST_CASE("a Peer Up tells the peer's role, and an early End-of-RIB is marked") {
    const Station bird = lab("bird-2.19.2-live");
    REQUIRE(bird.ups.size() == 3);
    CHECK(bird.ups[0].peer.role == Role::provider);
    CHECK(bird.ups[0].peer.local_as == 65001);
    CHECK(bird.ups[1].peer.role == std::nullopt);
    REQUIRE(bird.ends.size() == 12);
    CHECK(bird.ends[2].family == rtr::Family::ipv6);
    CHECK(std::ranges::all_of(bird.ends, &bmp::EndOfRib::before_any_route));
    CHECK_FALSE(lab("gobgp-3.10-dump").ends.at(0).before_any_route);
    CHECK(Station(hex(peer_up("", "090101"))).ups.at(0).peer.role == Role::route_server);
    CHECK(Station(hex(peer_up("090101", ""))).ups.at(0).peer.role == Role::rs_client);
}

TEST_CASE("prefixes that fit both with path IDs and without are read as they were meant") {
    const std::string with_ids = peer_up("4504 00010101", "4504 00010102");
    const auto routes = [](const std::string& stream) { return Station(hex(stream)).in(bmp::View::pre_policy); };
    CHECK(routes(announce("00000001 18 0a0000")) == Lines{"10.0.0.0/24 #1 65002"});
    CHECK(routes(with_ids + announce("19 c0000200")) == Lines{"192.0.2.0/25 #0 65002"});
    CHECK(routes(with_ids + announce("00000001 00")) == Lines{"0.0.0.0/0 #1 65002"});
    CHECK(routes(with_ids + announce("18c00002 08 0a")) == Lines{"10.0.0.0/8 #415236098 65002"});
    CHECK(routes(announce("18c00002 08 0a")) == Lines{"10.0.0.0/8 #0 65002", "192.0.2.0/24 #0 65002"});

    const std::string ipv6 = "400206 0201 0000fdea 800e0c 0002 01 00 00 30 20010d102001";
    CHECK(routes(peer_up("4504 00020101", "4504 00020102") + announce("", ipv6)) ==
          Lines{"2001:d10:2001::/48 #0 65002"});
}

TEST_CASE("a router's own ASes are taken off the front of a path, whatever it calls itself") {
    // The session has AS 65001 and the peer 65002. With local-as, 65000 is the router's real AS.
    const auto [sent, received] = GENERATE(table<std::vector<rtr::Asn>, std::string>({
        {{65001, 65002, 7}, "65002 7"},
        {{65001, 65000, 65001, 65002, 7}, "65002 7"},
        {{65001, 65000, 65002, 7}, "65002 7"},
        {{65001, 6, 7}, "6 7"},
        {{65001, 65000, 65001, 6, 7}, "6 7"},
        {{65001, 65002, 65001, 7}, "65002 65001 7"},
        {{65002, 65001, 7}, "65002 65001 7"},
        {{6, 65002, 7}, "6 65002 7"},
        {{65001}, "65001"},
    }));
    std::string path = fmt::format("4002{:02x} 02{:02x}", 2 + 4 * sent.size(), sent.size());
    for (const rtr::Asn asn : sent) path += fmt::format("{:08x}", asn);
    const Station station(hex(peer_up("4104 0000fde9", "4104 0000fdea") + announce("00", path)));
    CHECK(station.in(bmp::View::pre_policy) == Lines{"0.0.0.0/0 #0 " + received});
}

TEST_CASE("a two-byte session's paths come in either size") {
    const std::string path = GENERATE("40020a 0202 fdea 0007 0101 0008", "400210 0202 0000fdea 00000007 0101 00000008");
    CHECK(Station(hex(peer_up("", "") + announce("00", path))).in(bmp::View::pre_policy) ==
          Lines{"0.0.0.0/0 #0 65002 7 {8}"});
}

TEST_CASE("a malformed message is counted, withdraws the prefixes that it names, and costs nothing else") {
    const std::string first = "10.0.0.0/8 #0 65002";
    const std::string later = "11.0.0.0/8 #0 65002";
    const std::string up = peer_up("4104 0000fde9", "4104 0000fdea");
    const auto [bad, cause, withdraws] = GENERATE(table<std::string, std::string, bool>({
        {announce("080a", "400203 020100"), "an AS_PATH is not made of", true},
        // In two bytes, it would be the path 0 65002.
        {announce("080a", "400206 0202 0000fdea"), "an AS_PATH is not made of", true},
        {announce("080a", "400206 0201 0000fdea c00804 00"), "a path attribute is cut short", true},
        {announce("080a", "400101 00"), "it has no AS_PATH", true},
        {announce("080a", "400206 0201 0000fdea 800e04 0002 01 10"), "MP_REACH_NLRI is cut short", true},
        {announce("", "800e07 0001 01 00 00 080a 400205"), "a path attribute is cut short", true},
        {message(0, peer_header() + bgp(2, "0002 080a 00ff")), "the list of path attributes is cut short", true},
        {announce("21 0000"), "its IPv4 prefixes are malformed", false},
        {message(0, "00"), "the per-peer header is cut short", false},
        {message(0, peer_header() + bgp(4, "")), "a BGP message has type 4, want an UPDATE", false},
        {message(3, peer_header() + std::string(40, '0') + bgp(1, "04")), "an OPEN is cut short", false},
        {message(4, "0002 0009"), "an information TLV is cut short", false},
    }));
    const Station station(hex(up + announce("080a") + bad + announce("080b")), 3);
    CHECK(station.error.empty());
    REQUIRE(station.malformed.size() == 1);
    CHECK_SAYS(station.malformed[0], "BMP message 3 at offset ");
    CHECK_SAYS(station.malformed[0], cause);
    CHECK(station.in(bmp::View::pre_policy) == (withdraws ? Lines{later} : Lines{first, later}));
    CHECK(station.ends.empty());
}

TEST_CASE("unknown BMP messages are skipped, and broken framing is named and final") {
    const std::string unknown = message(200, "0102");
    CHECK(Station(hex(unknown + message(5, "0001 0002 0002"))).words == Lines{"out of resources"});
    CHECK(Station(hex(unknown + "0300")).error == "inside a message");
    const auto [bad, cause] = GENERATE(table<std::string, std::string>({
        {"04 00000006 04", "it has version 4, want BMP version 3"},
        {"03 00000005 04", "it has a length of 5"},
        {"03 00100001 00", "it has 1048577 bytes, more than the limit of 1 MiB"},
    }));
    const Station station(hex(unknown + bad + announce("00")), 3);
    CHECK_SAYS(station.error, "BMP message 2 at offset 8: " + cause);
    CHECK(station.announced == 0);
}

TEST_CASE("a router's peers are bounded") {
    Bytes end_of_rib = hex(message(0, peer_header() + bgp(2, "0000 0000")));
    bmp::Decoder decoder;
    Result<> fed;
    std::uint32_t peers = 0;
    while (fed && peers <= bmp::max_peers) {
        rtr::store(&end_of_rib[28], ++peers);
        fed = decoder.feed(end_of_rib, [](const bmp::Message&) {});
    }
    CHECK(peers == bmp::max_peers + 1);
    CHECK_SAYS(error_of(fed), "more peers than the limit of 100000");
}

}  // namespace bmp_test
