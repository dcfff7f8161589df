#include "ccrtrd/formats/route_file.hpp"

#include <set>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "support/catch.hpp"
#include "support/foreign.hpp"
#include "support/gzipped.hpp"
#include "support/samples.hpp"

namespace route_file_test {

using namespace ccrtrd;
using namespace samples;
using namespace std::string_literals;
using Lines = std::vector<std::string>;

namespace {

std::string line_of(const RouteView& route) {
    std::string line = to_string(route.prefix) + " AS" + (route.origin ? std::to_string(*route.origin) : "?");
    if (route.path) line += " path " + to_string(*route.path);
    if (route.peer) line += fmt::format(" from {} AS{}", address_text(route.peer->address), route.peer->asn);
    return line;
}

// Sorted and followed by the count of bad entries, or the error alone.
Lines lines_in(std::string_view file, route_file::Options options = {}) {
    Lines lines;
    const auto take = [&](const RouteView& route) { lines.push_back(line_of(route)); };
    options.start_over = [&] { lines.clear(); };
    const auto summary = route_file::read(as_bytes(file), take, options);
    if (!summary) return {summary.error()};
    std::ranges::sort(lines);
    if (summary->bad_entries > 0)
        lines.push_back(fmt::format("{} bad: {}", summary->bad_entries, summary->first_bad_entry));
    return lines;
}

std::string lab(const std::string& name) { return std::string(as_text(data_file("routes/lab-" + name))); }

std::string record(const std::string& type_and_subtype, const std::string& body) {
    Bytes bytes = hex("60000000" + type_and_subtype);
    rtr::put(bytes, static_cast<std::uint32_t>(hex(body).size()));
    rtr::append(bytes, hex(body));
    return std::string(as_text(bytes));
}

std::string utf16(std::string_view text) {
    std::string wide = "\xff\xfe";
    for (const char c : text) wide += {c, '\0'};
    return wide;
}

}  // namespace

TEST_CASE("a path has one flat form, which survives its text") {
    const Path path = parse_path("(1 2) [3, 4] AS5,as 6;7 {8 9}").value();
    CHECK(to_string(path.view()) == "(1 2) [3,4] 5 6 7 {8,9}");
    CHECK(path.view().ends_in_set());
    CHECK(origin_of(path.view(), 10) == std::nullopt);
    CHECK(origin_of(parse_path("{1,2} 3")->view(), 10) == 3U);
    CHECK(origin_of(parse_path("(1 2)")->view(), 10) == 10U);
    CHECK(origin_of({}, 0) == std::nullopt);

    Path pieces = Path::of(std::array{1U, 2U});
    pieces.add(PathSegment::Type::set, {});
    pieces.add(PathSegment::Type::sequence, std::array{3U});
    CHECK(pieces == parse_path("1 2 3").value());
    CHECK(pieces.view().hash() != parse_path("2 1 3")->view().hash());
    CHECK_SAYS(error_of(parse_path("1 {2")), "\"{\" that is not closed");
    CHECK_SAYS(error_of(parse_path("1 {2)")), "stray \")\"");
}

TEST_CASE("each router's MRT dump gives the lab's routes") {
    const auto [name, local] = GENERATE(table<std::string, std::string>({
        {"bird-2.0.12.mrt", " from :: AS0"},
        {"frr-8.4.4.mrt", " from 0.0.0.0 AS0"},
        {"frr-8.4.4.mrt.bz2", " from 0.0.0.0 AS0"},
        {"gobgp-3.10.mrt", ""},
    }));
    CHECK(lines_in(lab(name)) == Lines{"100.64.0.0/24 AS65031 path 65003 65031 from 10.0.0.3 AS65003",
                                       "100.64.0.0/24 AS65032 path 65003 65033 65032 from 10.0.0.3 AS65003",
                                       "100.65.0.0/24 AS4200000002 path 65004 4200000002 from 10.0.0.4 AS65004",
                                       "100.99.0.0/24 AS? path " + local,
                                       "192.0.2.0/24 AS? path 65002 {65020,65021} from 10.0.0.2 AS65002",
                                       "198.51.100.0/24 AS65010 path 65002 65010 from 10.0.0.2 AS65002",
                                       "2001:db8::/32 AS4200000001 path 65002 65002 4200000001 from 10.0.0.2 AS65002"});
}

TEST_CASE("the dumps of collectors and older routers give bgpdump's counts", "[.foreign]") {
    using Counts = std::array<std::size_t, 4>;  // routes, prefixes, peers, and paths with a set
    const auto [name, wanted] = GENERATE(table<std::string, Counts>({
        {"routeviews-2014-ipv4.mrt.gz", {270'005, 9072, 35, 87}},
        {"routeviews-2015-ipv6.mrt.bz2", {149'578, 6870, 27, 181}},
        {"ris-2002-v1.mrt.gz", {115'521, 112'988, 36, 160}},
        {"add-path-ipv4.mrt.gz", {62, 31, 3, 0}},
        {"add-path-ipv6.mrt.gz", {62, 31, 3, 0}},
        // These two have two dumps each.
        {"bird-old-ipv4.mrt", {9, 6, 2, 0}},
        {"bird-old-ipv6.mrt", {2, 2, 1, 0}},
        {"openbgpd-old.mrt", {31, 21, 2, 0}},
        {"quagga.mrt", {9, 6, 2, 0}},
    }));
    const std::string path = foreign_file("routes/" + name);
    std::set<rtr::Prefix> prefixes;
    std::set<rtr::Prefix> peers;
    std::size_t sets = 0;
    const auto take = [&](const RouteView& route) {
        prefixes.insert(prefixes.end(), route.prefix);
        peers.insert(route.peer.value().address);
        if (route.path.value().has_set()) ++sets;
    };
    const auto start_over = [&] {
        prefixes.clear();
        peers.clear();
    };
    const auto summary = route_file::read(open_regular(path).value().get(), take, {.start_over = start_over});
    REQUIRE_OK(summary);
    CHECK(summary->format == route_file::Format::mrt);
    CHECK(Counts{summary->routes, prefixes.size(), peers.size(), sets} == wanted);
}

TEST_CASE("AS4_PATH is merged into a path of two-byte ASNs") {
    const auto [attributes, path] = GENERATE(table<std::string, std::string>({
        {"400208 0203 0001 0002 5ba0  c01106 0201 00010000", "AS65536 path 1 2 65536"},
        {"40020a 0201 0001 0102 5ba0 0003  c0110a 0102 00010000 00000003", "AS? path 1 {65536,3}"},
        {"400208 0301 0009 0201 5ba0  c01106 0201 00010000", "AS65536 path (9) 65536"},
        // A longer AS4_PATH is ignored, and so is one that an old speaker aggregated.
        {"400204 0201 5ba0  c0110a 0202 00000001 00010000", "AS23456 path 23456"},
        {"400204 0201 0007  c01106 0201 00010000  c00706 0007 0a000001  c01208 00010000 0a000001", "AS7 path 7"},
        {"", "AS65004 path "},
    }));
    const std::string entry =
        fmt::format("00000000 c0000200 18 01 00000000 0a000001 fdec {:04x}", hex(attributes).size());
    CHECK(lines_in(record("000c 0001", entry + attributes)) ==
          Lines{"192.0.2.0/24 " + path + " from 10.0.0.1 AS65004"});
}

TEST_CASE("a bad MRT entry is left out and counted, unless most are bad") {
    const std::string peers = record("000d 0001", "00000000 0000 0001 02 00000000 0a000001 0000fdec");
    const std::string sound = record("000d 0002", "00000000 08 0a 0001 0000 00000000 0000");
    const std::string route = "10.0.0.0/8 AS65004 path  from 10.0.0.1 AS65004";
    const auto [bad, cause] = GENERATE(table<std::string, std::string>({
        {record("000d 0002", "00000000 21 c000020000 0000"), "the prefix has a length of 33, want 0 to 32"},
        {record("000d 0002", "00000000 00 0001 0002 00000000 0000"), "a route is of peer 2, but the peer table has 1"},
        {record("000d 0002", "00000000 00 0001 0000 00000000 0005"), "a route is cut short"},
        {record("000d 0002", "00000000 00 0000 ff"), "it has 1 byte after its last route"},
        {record("000d 0002", "00000000 00 0001 0000 00000000 0003 400205"), "a path attribute is cut short"},
        {record("000d 0002", "00000000 00 0001 0000 00000000 0007 400204 0201 0001"), "an AS_PATH is not made of"},
        {record("000c 0003", ""), "it has address family 3"},
    }));
    const Lines lines = lines_in(peers + bad + sound);
    REQUIRE(lines.size() == 2);
    CHECK(lines[0] == route);
    CHECK_SAYS(lines[1], "1 bad: MRT record 2 at offset 33: " + cause);
    CHECK_SAYS(lines_in(peers + bad + sound + bad).at(0),
               "2 of its 3 entries are malformed; the first is in MRT record 2");

    const std::string both = record("000d 0002", "00000000 08 0a 0002 0000 00000000 0003 400205 0000 00000000 0000");
    CHECK(lines_in(peers + both).at(0) == route);
    CHECK_SAYS(lines_in(peers + sound + sound, {.max_routes = 1}).at(0), "more routes than the limit of 1");
}

TEST_CASE("of the dumps that were appended to one file, the last counts") {
    const auto table = [](const std::string& collector, char view, int number) {
        return record("000d 0001", fmt::format("{} 0001 {:02x} 0000", collector, int{view})) +
               record("000d 0002", fmt::format("00000000 08 {:02x} 0001 0000 00000000 0000", number));
    };
    const std::string one = "00000001";
    const std::string first = table(one, 'a', 1) + table(one, 'b', 2);
    const auto own = [](int number) { return fmt::format("{}.0.0.0/8 AS? path ", number); };
    CHECK(lines_in(first + table(one, 'a', 3) + table(one, 'b', 4)) == Lines{own(3), own(4)});
    CHECK(lines_in(first + table("00000002", 'a', 3)) == Lines{own(1), own(2), own(3)});
    CHECK_SAYS(lines_in(first + table(one, 'a', 3)).at(0), "its last dump lacks the table \"b\"");
    CHECK_SAYS(error_of(route_file::read(as_bytes(first + first), [](const RouteView&) {})), "a second dump begins");
    CHECK(lines_in(table(one, 'a', 1), {.own_as = 7}) == Lines{"1.0.0.0/8 AS7 path "});
}

TEST_CASE("an MRT file whose records cannot be told apart or are no table is refused") {
    const std::string peers = record("000d 0001", "00000000 0000 0001 02 00000000 0a000001 0000fdec");
    const auto [bad, cause] = GENERATE(table<std::string, std::string>({
        {record("000d 0002", "00000000").substr(0, 14), "the file is cut short after 2 of its 4 bytes"},
        {"\x60\0\0"s, "its header is cut short"},
        {"\x60\0\0\0\0\x0d\0\x02\x01\0\0\x01"s, "it has 16777217 bytes, more than the limit of 16 MiB"},
        {record("0010 0004", ""), "it holds BGP updates"},
        {record("0030 0000", ""), "it has type 48"},
    }));
    CHECK_SAYS(lines_in(peers + bad).at(0), "MRT record 2 at offset 33: " + cause);
    CHECK_SAYS(lines_in(record("000d 0002", "00000000 00 0000")).at(0), "no peer table came before it");
}

TEST_CASE("a packed file is read to its last member, and its damage is named") {
    const std::string plain = lab("frr-8.4.4.mrt");
    const std::string packed = gzipped(as_bytes(plain.substr(0, 99))) + gzipped(as_bytes(plain.substr(99)));
    const std::string bzip2 = lab("frr-8.4.4.mrt.bz2");
    CHECK(lines_in(packed + std::string(512, '\0')) == lines_in(plain));
    CHECK_SAYS(lines_in(packed.substr(0, packed.size() - 1)).at(0), "the gzip data is cut short");
    CHECK_SAYS(lines_in(packed + "more").at(0), "the gzip data is damaged");
    CHECK_SAYS(lines_in(bzip2.substr(0, bzip2.size() - 1)).at(0), "the bzip2 data is cut short");
    CHECK_SAYS(lines_in(bzip2 + "more").at(0), "the bzip2 data is damaged");
    CHECK_SAYS(lines_in(gzipped(as_bytes(packed))).at(0), "packed twice");
}

TEST_CASE("a list gives the same routes however it is typed or saved") {
    const std::string text = GENERATE(
        as<std::string>(), "192.0.2.0/24 64496\n2001:db8::/32 64497\n",
        "\xef\xbb\xbfPrefix,ASN\r\n192.0.2.0/24,AS64496\r\n\r\n2001:DB8:0::/32, as64497",
        "# ours\r  AS64496\t192.0.2.0/24 # 1/2\rAS 64497 ; 2001:db8::/32\r",
        "sep=;\n\"prefix\";\"origin\"\n\"192.0.2.0/24\";\"64496\";;\n;;\n'2001:db8::/32';'64497'\n",
        "IP prefix  Origin AS\n192.0.2.0/24\xc2\xa0 64496\nIP prefix  Origin AS\n2001:db8::/32\xa0 64497\n",
        "ASN,IP Prefix,Max Length,Name\nAS64496,192.0.2.0/24,24,\"a, #1\"\nAS64497,2001:db8::/32,48\n",
        "Our routes by origin\nAs of 2026-12-01;;\n\nprefix;asn\n192.0.2.0/24;64496\n2001:db8::/32;64497\n",
        "192.0.2.0/24 => 64496\n2001:db8::/32=>AS64497\n",
        ",prefix,asn\n0,192.0.2.0/24,64496.0\n1,2001:db8::/32,64497.0\n",
        "\tprefix\tasn\n0\t192.0.2.0/24\t64496\n1\t2001:db8::/32\t64497\n",
        ";prefix;asn\n;192.0.2.0/24;64496\n;2001:db8::/32;64497\n",
        "#\tprefix\tasn\n192.0.2.0/24\t64496\n2001:db8::/32\t64497\n",
        "\"Name, full\";Prefix;ASN;Note\n\"a\r\n\n# b\";192.0.2.0/24;64496;\"c\nd\"\ne;2001:db8::/32;64497;\n",
        "Ticket #,Prefix,ASN\n#4711,192.0.2.0/24,64496\n# #4712,::/0,1\n\"#a\",2001:db8::/32,64497\n",
        "#,Name,Prefix,ASN\n,#1,192.0.2.0/24,64496\n#2,,2001:db8::/32,64497\n",
        "Prefix,ASN,Name\n192.0.2.0/24,64496,a\n#::/0,1,b\n2001:db8::/32,64497,c\n",
        "Neighbor,AS,Prefix,Origin AS\n::1,1,192.0.2.0/24,64496\n::1,1,2001:db8::/32,64497\n",
        "ROA Prefix,Announced Prefix,ASN\n192.0.0.0/16,192.0.2.0/24,64496\n::/0,2001:db8::/32,64497\n",
        "Network,Prefix,Origin,Origin AS\nweb,192.0.2.0/24,IGP,64496\nmail,2001:db8::/32,IGP,64497\n",
        "% RIS\n64496\t192.0.2.0/24\t24\n64497\t2001:db8::/32\t310\n",
        "; pyasn\n;\n192.0.2.0/24\t64496\n2001:db8::/32\t64497\n",
        "% whois\n\naut-num: AS1\n\nroute: 192.0.2.0/24\ndescr: a\n origin: AS2\nOrigin: as64496 # b\n"
        "route6:\t2001:db8::/32\r\norigin:AS64497",
        R"([{"prefix": "192.0.2.0\/24", "asn": 64496.0}, {"Origin AS": "AS64497", "cidr": "2001:db8::/32"}])",
        "\xef\xbb\xbf{\"counts\": {\"routes\": 2}, \"routes\": [{\"prefix\": \"192.0.2.0/24\", \"origin\": 64496, "
        "\"path\": null}, {\"prefix\": \"2001:db8::/32\", \"x\": {\"asn\": 1}, \"asn\": 64497}], \"y\": [1]}",
        "{\"CIDR\":\"192.0.2.0/24\",\"ASN\":64496}\r\n\r\n{\"CIDR\":\"2001:db8::/32\",\"ASN\":64497}\r\n",
        utf16(R"([{"prefix": "192.0.2.0/24", "asn": 64496}, {"prefix": "2001:db8::/32", "asn": 64497}])"),
        utf16("192.0.2.0/24 64496\r\n2001:db8::/32 64497\r\n"));
    CAPTURE(text);
    CHECK(lines_in(text) == Lines{"192.0.2.0/24 AS64496", "2001:db8::/32 AS64497"});
}

TEST_CASE("a list may have paths, and bgpdump's lines have peers") {
    CHECK(lines_in("::/0,1,2,3\n1 {2,3} ::/1") == Lines{"::/0 AS3 path 1 2 3", "::/1 AS? path 1 {2,3}"});
    CHECK(lines_in("prefix;origin;AS path\n::/0;IGP;1") == Lines{"::/0 AS1 path 1"});
    CHECK(lines_in("TABLE_DUMP2|1|B|10.0.0.2|7|::/0||IGP|\nTABLE_DUMP2_AP|1|B|::1|7|::/1|36|7 8|IGP|\n") ==
          Lines{"::/0 AS7 path  from 10.0.0.2 AS7", "::/1 AS8 path 7 8 from ::1 AS7"});
    CHECK(lines_in("# none yet\n").empty());
}

TEST_CASE("brackets, headers and small AS numbers leave no doubt of the origin") {
    const auto [text, route] = GENERATE(table<std::string, std::string>({
        {"::/0,\"[64500, 666]\"", "AS666 path 64500 666"},
        {"::/0 (AS666)", "AS666"},
        {"prefix,path,seen\n::/0,[666],2", "AS666 path 666"},
        {"::/0 [1, [2, 3], 4, (5, 6)]", "AS? path 1 {2,3} 4 {5,6}"},
        {"::/0 (1 2) 666", "AS666 path (1 2) 666"},
        {"TABLE_DUMP2|1|B|::1|7|::/0|(8)|IGP|", "AS7 path (8) from ::1 AS7"},
        {"# prefix,asn,maxlen\n::/0,64496,48", "AS64496"},
        {"# prefix, path, the neighbour first\n::/0 1 666", "AS666 path 1 666"},
        {"# each prefix with its origin\n::/0 1 666", "AS666 path 1 666"},
        {"prefix,origin,path\n::/0,AS2,1 2", "AS2 path 1 2"},
        {"prefix,origin,path\n::/0,2,", "AS2"},
        {"prefix origin\n::/0 {1,2}", "AS? path {1,2}"},
        {"IP prefix  AS path\n::/0 1 24", "AS24 path 1 24"},
        {"::/0 1 AS24", "AS24 path 1 24"},
        {"::/0 [1, 24]", "AS24 path 1 24"},
        {"::/0 1 129", "AS129 path 1 129"},
        {"::/0,\"174 701\"", "AS701 path 174 701"},
        {"::/0 6939 42", "AS42 path 6939 42"},
        {"::/0,\"6939 42\"", "AS42 path 6939 42"},
        {"::/0\t6939 42", "AS42 path 6939 42"},
        {"::/0, AS 1, AS 200, {3, 4}", "AS? path 1 200 {3,4}"},
        {"::/0,1 2,i", "AS2 path 1 2"},
        {"prefix,origin,asn\n::/0,64496,1", "AS64496"},
        {"::/0 1 2 i", "AS2 path 1 2"},
        {"prefix,path,seen\n::/0,1 2 ?,3", "AS2 path 1 2"},
        {"Neighbor,AS,Prefix,Path\n::1,1,::/0,1 2", "AS2 path 1 2"},
        {"prefix,asn,peer,peer AS\n::/0,2,::1,1", "AS2"},
        {"A|1|::1|7|::/0|7 8|IGP|", "AS8 path 7 8 from ::1 AS7"},
        {R"({"prefix": "::/0", "origin": null, "path": [1, [2, 3]], "peer": "::1"})", "AS? path 1 {2,3} from ::1 AS0"},
    }));
    CHECK(lines_in(text) == Lines{"::/0 " + route});
    CHECK(lines_in("10.0.0.0/24 1 23\n10.0.0.0/24 1 33").size() == 2);
}

TEST_CASE("a bad line is named, and never passes for a header") {
    const auto [text, cause] = GENERATE(table<std::string, std::string>({
        {"::/0 1\r\n\r\n192.0.2.1/24 1", "line 3: 192.0.2.1/24 has host bits set"},
        {"192.0.2.0 AS 1", "line 1: 192.0.2.0 has no length"},
        {"192.0.2.0/24", "line 1: 192.0.2.0/24 has no AS"},
        {"192.0.2.0/24 1.10", "\"1.10\" is not an AS number"},
        {"192.0.2.0/24 \x1b[2J", "\"\\x1b\" is not an AS number"},
        {"AS 64496", "has no prefix"},
        {"hello\n::/0 1\nprefix asn", "line 1: \"hello\" has no prefix"},
        {"::1/0 1\nprefix asn", "line 1: ::1/0 has host bits set"},
        {"prefix,asn\n::/0,\"64,496\"", "line 2: the AS of ::/0 seems to have thousands marks"},
        {"prefix;asn\n::/0;64\xc2\xa0"
         "496",
         "thousands marks"},
        {"::/0,\"64,496\"", "line 1: the AS of ::/0 seems to have thousands marks"},
        {"name,prefix,asn\na,\"::/0, ::/1\",1", "line 2: \"::/0, ::/1\" has several prefixes"},
        {"prefix,asn\n::/0,1\nasn,prefix\n2,::/1", "line 3: it is a header, but routes have come before it"},
        {"hello", "line 1: \"hello\" has no prefix"},
        {"AS1,192.0.2.0/24,24", "text on both sides of 192.0.2.0/24"},
        {"prefix asn max-length\n::/0 1 24", "line 1: a max length would be read as an AS"},
        {"192.0.2.0/24,64496,24", "line 1: the 24 of 192.0.2.0/24 may be a max length or its origin"},
        {"::/0 AS64496 128", "may be a max length"},
        {"prefix origin peers\n::/0 64496 300", "line 2: ::/0 has several numbers"},
        {"# prefix origin peers\n::/0 64496 300", "line 2: ::/0 has several numbers"},
        {"# prefix, origin, peers\n::/0 64496 300", "line 2: ::/0 has several numbers"},
        {"# prefix, origin, peers\n::/0\t64496\t300", "line 2: ::/0 has several numbers"},
        {"::/0,\"64500 64496\",200", "line 1: ::/0 has a path and further numbers"},
        {"::/0;200;64500 64496", "a path and further numbers"},
        {"::/0\t[64500, 64496]\t200", "a path and further numbers"},
        {"prefix,path\n::/0,64500 64496,200", "a path and further numbers"},
        {"prefix,origin,asn\n::/0,0,64496", "line 2: the origin of ::/0 may be BGP's attribute"},
        {"prefix,IPv6 prefix,asn\n0.0.0.0/0,::/0,1", "line 2: ::/0 would be passed over"},
        {"Prefix,IPv6,ASN\n0.0.0.0/0,::/0,1", "line 2: ::/0 would be passed over"},
        {"# Prefix,Customer AS,VLAN\n::/0,64496,200", "line 1: none of"},
        {R"({"prefixes": [{"prefix": "::/0", "asn": 1}]})", "a list of routes must be named \"routes\""},
        {"Network,IPv6 prefix,asn\n0.0.0.0/0,::/0,1", "each of \"Network\", \"IPv6 prefix\" could be the prefix"},
        {R"({"routes": [], "ipv6_routes": []})", "would be passed over"},
        {R"({"routes": [], "routes6": [{"prefix": "::/0", "asn": 1}]})", "the list \"routes6\" would be passed over"},
        {"::/0|64496", "has a |"},
        {"::/0-48 64496", "has a range of lengths"},
        {"prefix path localpref\n::/0 64496 300", "line 2: ::/0 has several numbers"},
        {"prefix,asn\n::/0,64496,64497", "line 2: ::/0 has several numbers"},
        {"prefix,origin,path\n::/0,1,1 2", "line 2: the origin of ::/0 is AS1, but its path ends in AS2"},
        {"::/0 64500 (666)", "the path ends in brackets"},
        {"::/0 [1, 666)", "stray"},
        {"prefix,customer,seen\n::/0,1,2", "line 1: none of \"prefix\", \"customer\", \"seen\" names the origin"},
        {"Prefix,Peer ASN\n::/0,1", "line 1: none of \"Prefix\", \"Peer ASN\" names the origin"},
        {"# Prefix,Peer ASN\n::/0,1", "line 1: none of \"Prefix\", \"Peer ASN\" names the origin"},
        {"Prefix  Peer ASN\n::/0 1", "line 1: the header names a neighbour, but no origin"},
        {"Neighbor,AS,Prefix\n::1,1,::/0", "\"AS\" could be the origin, or the AS of \"Neighbor\""},
        {"Old prefix,New prefix,ASN\n::/0,::/1,1", "each of \"Old prefix\", \"New prefix\" could be the prefix"},
        {"prefix,AS,ASN\n::/0,1,2", "each of \"AS\", \"ASN\" could be the origin"},
        {"name,prefix,asn\n#old,::/0,1", "line 2: a row that begins with # may be a route or a comment"},
        {"id,prefix,asn\n#1,::/0,1\n2,::/1,1", "line 3: a row that begins with # may be"},
        {"name,prefix,asn\n\"a,::/0,1\nb,::/1,1\n", "line 2: a quote is not closed"},
        {"name,prefix,path\na,::/0,#N/A", "\"#N/A\" is not an AS number"},
        {"7\t::/0\t64496", "text on both sides"},
        {"::/0\t64496\t48", "may be a max length"},
        {"A|1|::1|7|::/0|7|IGP|\nW|1|::1|7|::/0|||", "line 2: it holds BGP updates"},
        {"route: 10.0.0.0/8\n\norigin: AS1", "line 2: the route object 10.0.0.0/8 ends without an origin"},
        {"route: 10.0.0.0/8\norigin: AS1\n::/0 1", "line 3: \"::/0 1\" is not an attribute"},
        {"[\n{\"prefix\": \"::/0\", \"peer_asn\": 1}]", "line 2: none of \"prefix\", \"peer_asn\" names the origin"},
        {R"({"routes": [{"prefix": "::/0", "asn": 1})", "the JSON is cut short"},
        {R"({"routes": ["::/0"]})", "want an object"},
        {R"({"roas": []})", "none of \"roas\" names a prefix"},
        {"{\"prefix\": \"::/0\", \"asn\": 1}\nx", "line 2: bad JSON"},
        {"\xfd\x37zXZ", "it is packed with xz"},
        {"name,prefix,path\na,::/0,1,2", "line 2: it has 4 columns, but the header has 3"},
        {"TABLE_DUMP2|1|B|10.0.0.2|7|::/0|7 6449", "ends before its path does"},
        {"BGP4MP|1|A|10.0.0.2|7|::/0|7|IGP|", "it holds BGP updates"},
        {"\x30\x82\0\x01"s, "neither an MRT table dump nor text"},
        {"PK\x03\x04", "a spreadsheet"},
    }));
    CHECK_SAYS(lines_in(text).at(0), cause);
}

TEST_CASE("a list of bare prefixes takes the origin that is given, and no other list does") {
    const std::string text =
        GENERATE(as<std::string>(), "::/0", "Prefix\n::/0", "Prefix,Peer ASN\n::/0,1", R"([{"prefix": "::/0"}])");
    CHECK(lines_in(text, {.origin = 7}) == Lines{"::/0 AS7"});
    CHECK_SAYS(lines_in(text).at(0), "--origin");
    CHECK(lines_in("::/0 7", {.origin = 7}) == Lines{"::/0 AS7"});
    CHECK_SAYS(lines_in("::/0 1", {.origin = 7}).at(0), "--origin is for a list of prefixes alone");
    CHECK_SAYS(lines_in("prefix,asn,name\n::/0,,a", {.origin = 7}).at(0), "::/0 has no AS");
}

TEST_CASE("JSON of any length is read in pieces, and each of its values has a limit") {
    std::string text;
    for (int n = 0; n < 5000; ++n) text += fmt::format("{{\"prefix\": \"::/0\", \"asn\": {}}}\n", 10'000 + n);
    const Lines lines = lines_in(text);
    REQUIRE(lines.size() == 5000);
    CHECK(lines.back() == "::/0 AS14999");
    CHECK_SAYS(lines_in("{\"" + std::string(2 * route_file::max_line_size, 'a')).at(0),
               "longer than the limit of 1 MiB");
}

TEST_CASE("a line may end anywhere in the pieces that are read") {
    const std::size_t padding = GENERATE(range(131'060U, 131'074U));
    CHECK(lines_in(std::string(padding, ' ') + "::/0 1\r\nbad").at(0).starts_with("line 2: "));
}

TEST_CASE("a route file has limits, reports progress and can be cancelled") {
    const std::string two = "::/0 1\n::/0 2\n";
    CHECK(lines_in(two, {.max_routes = 2, .max_size = 14}).size() == 2);
    CHECK_SAYS(lines_in(two, {.max_routes = 1}).at(0), "line 2: the file has more routes than the limit of 1");
    CHECK_SAYS(lines_in(two, {.max_size = 13}).at(0), "more than the limit of 13 bytes");
    CHECK_SAYS(lines_in(std::string(route_file::max_line_size + 1, '#')).at(0), "longer than the limit of 1 MiB");

    const std::string skipped = record("000d 0006", "") + std::string(1U << 20U, '\0');
    Bytes large(skipped.begin(), skipped.end());
    rtr::store(&large[8], std::uint32_t{1} << 20U);
    const std::string member = gzipped(large);
    std::string bomb;
    for (int i = 0; i < 100; ++i) bomb += member;
    CHECK_SAYS(lines_in(bomb).at(0), "it unpacks to more than the limit of 250 times its size");

    std::uint64_t seen = 0;
    const auto half = [&](std::uint64_t bytes) { return (seen = bytes) < large.size() / 2; };
    CHECK_SAYS(lines_in(as_text(large), {.progress = half}).at(0), "cancelled");
    CHECK(seen < large.size());
}

}  // namespace route_file_test
