#include <array>

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace base_test {

using namespace ccrtrd;
using namespace std::literals;
using Pairs = std::initializer_list<std::pair<std::string_view, std::string>>;

TEST_CASE("prefixes are read as people write them") {
    for (const auto& [text, wanted] : Pairs{{"192.0.2.0/24", "192.0.2.0/24"},
                                            {"192.0.2.1", "192.0.2.1/32"},
                                            {"0.0.0.0/0", "0.0.0.0/0"},
                                            {"2001:DB8:0::/32", "2001:db8::/32"},
                                            {"::1", "::1/128"}}) {
        CHECK(to_string(rtr::parse_prefix(text).value()) == wanted);
    }
    for (const auto& [text, says] : Pairs{{"", "not an IP prefix"},
                                          {"192.0.2/24", "not an IP prefix"},
                                          {"10.0.0.0\0x/8"sv, "not an IP prefix"},
                                          {"10.0.0.0/", "not 0 to 32"},
                                          {"10.0.0.0/33", "not 0 to 32"},
                                          {"10.0.0.0/264", "not 0 to 32"},
                                          {"::/129", "not 0 to 128"},
                                          {"192.0.2.1/24", "want 192.0.2.0/24"},
                                          {"2001:db8::1/127", "want 2001:db8::/127"}}) {
        CHECK_SAYS(error_of(rtr::parse_prefix(text)), says);
    }
}

TEST_CASE("a prefix covers those inside it, in its own family") {
    const auto covers = [](const char* a, const char* b) {
        return rtr::parse_prefix(a).value().covers(rtr::parse_prefix(b).value());
    };
    CHECK(covers("10.0.0.0/8", "10.0.0.0/8"));
    CHECK(covers("0.0.0.0/0", "255.255.255.255"));
    CHECK(covers("2001:db8::/65", "2001:db8::7fff:0:0:1"));
    CHECK_FALSE(covers("2001:db8::/65", "2001:db8::8000:0:0:1"));
    CHECK_FALSE(covers("10.0.0.0/9", "10.0.0.0/8"));
    CHECK_FALSE(covers("::/0", "10.0.0.0/8"));
}

TEST_CASE("an endpoint survives its text and its socket address") {
    for (const auto& [text, wanted] : Pairs{{"192.0.2.1:323", "192.0.2.1:323"},
                                            {"[2001:DB8::1]:65535", "[2001:db8::1]:65535"},
                                            {":0", "[::]:0"},
                                            {"[::ffff:192.0.2.1]:1", "192.0.2.1:1"}}) {
        const Endpoint endpoint = parse_endpoint(text).value();
        CHECK(to_string(endpoint) == wanted);
        CHECK(SocketAddress(endpoint).endpoint() == endpoint);
    }
    for (const char* bad : {"", "323", "192.0.2.1", "::1:323", "[::1]", "[192.0.2.1]:1", "192.0.2.1:65536",
                            "192.0.2.1:-1", "192.0.2.0/24:1", "cache.example:323"}) {
        INFO(bad);
        CHECK_FALSE(parse_endpoint(bad));
    }
    CHECK(parse_host_port("cache.example:323").value() == HostPort{"cache.example", 323});
}

TEST_CASE("printable text cannot end a line or steer a terminal") {
    for (const auto& [text, wanted] : Pairs{{"Zürich 東京 😀", "Zürich 東京 😀"},
                                            {"a\r\nb\0"sv, R"(a\x0d\x0ab\x00)"},
                                            {"\x1b[2J\x7f", R"(\x1b[2J\x7f)"},
                                            {"\xc2\x9b", R"(\xc2\x9b)"},
                                            {"\xe2\x80\xa8", R"(\xe2\x80\xa8)"},
                                            {"\xe2\x80\x8f", R"(\xe2\x80\x8f)"},
                                            {"\xc0\x8a", R"(\xc0\x8a)"},
                                            {"\xed\xa0\x80", R"(\xed\xa0\x80)"},
                                            {"\xf4\x90\x80\x80", R"(\xf4\x90\x80\x80)"},
                                            {"\xe6\x9d", R"(\xe6\x9d)"}}) {
        CHECK(printable(text) == wanted);
    }
}

TEST_CASE("base64 is read in either alphabet, padded or not") {
    for (const auto& [text, hex] :
         Pairs{{"", ""}, {"+/8=", "FBFF"}, {"-_8", "FBFF"}, {"Zg==", "66"}, {"Zg", "66"}, {"Zm9v", "666F6F"}}) {
        CHECK(to_hex(from_base64(text).value()) == hex);
    }
    for (const char* bad : {"Z", "Zg==Zg==", " Zm9v", "Zm9v\n", "Zm9*", "Zg===", "Zm9\xff"})
        CHECK_FALSE(from_base64(bad));
    CHECK(to_base64(from_hex("fbFF").value()) == "+/8=");
    for (const char* bad : {"f", "0g", "-1", "0x"}) CHECK_FALSE(from_hex(bad));
}

TEST_CASE("AS numbers are read as people write them") {
    for (const char* text : {"64496", "AS64496", "as64496", "AS 64496", "\t64496\u00a0", "AS\u00a064496\r\n"})
        CHECK(parse_asn(text).value() == 64496);
    CHECK(parse_asn("4294967295").value() == 0xffff'ffff);
    for (const char* bad : {"", "AS", "4294967296", "-1", "1.5", "1 2", "AS ", "A S1"}) CHECK_FALSE(parse_asn(bad));
}

TEST_CASE("only what is near is suggested") {
    constexpr std::array<std::string_view, 6> names{"diff", "check", "config", "slurm", "prefix", "notify-interval"};
    CHECK(near_miss("dfif", names) == "diff");
    CHECK(near_miss("CONFIG", names) == "config");
    CHECK(near_miss("notify_intervall", names) == "notify-interval");
    CHECK(near_miss("notify", names) == "notify-interval");
    for (const char* far : {"", "c", "help", "source", "expires"}) CHECK_FALSE(near_miss(far, names));
    CHECK_FALSE(near_miss("diff", {}));
}

TEST_CASE("what comes along with a pasted word is trimmed, and nothing else") {
    CHECK(trimmed("\u00a0\t a b\u200b\r\n") == "a b");
    CHECK(trimmed("voil\u00e0") == "voil\u00e0");
    CHECK(trimmed(" \u00a0").empty());
    CHECK(parse_typed_prefix("\t192.0.2.0/24\u00a0") == rtr::parse_prefix("192.0.2.0/24"));
}

TEST_CASE("a typo is matched with the nearest name") {
    constexpr std::array names{"refresh"sv, "retry"sv, "expire"sv};
    CHECK(nearest("retyr", names) == "retry");
    CHECK(nearest("EXPIRES", names) == "expire");
}

TEST_CASE("durations and times") {
    for (const auto& [text, wanted] :
         Pairs{{"0", "0s"}, {"90", "1m30s"}, {"15m", "15m"}, {"24h", "1d"}, {"1h30m", "1h30m"}, {"2d3h4m", "2d3h"}}) {
        CHECK(format_duration(parse_duration(text).value()) == wanted);
    }
    for (const char* bad : {"", "s", "-1", "1h30", "1.5h", "1w", "1 s", "36501d", "99999999999"}) {
        INFO(bad);
        CHECK_FALSE(parse_duration(bad));
    }
    CHECK(format_duration(-61s) == "-1m1s");
    CHECK(unix_time(make_time(2038, 1, 19, 3, 14, 8).value()) == 0x8000'0000LL);
    CHECK(format_time(make_time(2028, 2, 29, 23, 59, 59).value()) == "2028-02-29T23:59:59Z");
    CHECK_FALSE(make_time(2100, 2, 29, 0, 0, 0));
    CHECK_FALSE(make_time(2026, 257, 1, 0, 0, 0));
    CHECK_FALSE(make_time(2026, 1, 1, 24, 0, 0));
}

TEST_CASE("times are read as people type them") {
    const Time now = make_time(2026, 12, 25, 12, 30, 15).value();
    for (const auto& [text, wanted] : Pairs{{"2026-12-22T02:10:05Z", "2026-12-22T02:10:05Z"},
                                            {"2026-12-22t02:10:05.999z", "2026-12-22T02:10:05Z"},
                                            {"2026-12-22T02:10:05+05:30", "2026-12-21T20:40:05Z"},
                                            {"2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"},
                                            {" 2026-12-22  2:10 ", "2026-12-22T02:10:00Z"},
                                            {"2026-12-22 02:10:05 UTC", "2026-12-22T02:10:05Z"},
                                            {"2026-12-22 02:10 -0800", "2026-12-22T10:10:00Z"},
                                            {"2026/12/22 02:10 UTC+1", "2026-12-22T01:10:00Z"},
                                            {"2026-12-22", "2026-12-22T00:00:00Z"},
                                            {"2026-12-22 +01:00", "2026-12-21T23:00:00Z"},
                                            {"2040-01-01", "2040-01-01T00:00:00Z"},
                                            {"02:10", "2026-12-25T02:10:00Z"},
                                            {"12:30:15", "2026-12-25T12:30:15Z"},
                                            {"12:30:16", "2026-12-24T12:30:16Z"},
                                            {"01:00+13:00", "2026-12-25T12:00:00Z"},
                                            {"23:00-14", "2026-12-24T13:00:00Z"},
                                            {"3d", "2026-12-22T12:30:15Z"},
                                            {"-90m", "2026-12-25T11:00:15Z"},
                                            {"1h30m ago", "2026-12-25T11:00:15Z"},
                                            {"2 weeks 1 day ago", "2026-12-10T12:30:15Z"},
                                            {"Now", "2026-12-25T12:30:15Z"},
                                            {"@4294967296", "2106-02-07T06:28:16Z"}}) {
        INFO(text);
        CHECK(format_time(parse_time(text, now).value()) == wanted);
    }
}

TEST_CASE("a time that is ambiguous or wrong is refused with its cause") {
    const Time now = make_time(2026, 12, 25, 12, 30, 15).value();
    for (const auto& [text, says] : Pairs{{"01/02/2026", "put the year first"},
                                          {"1.2.26 02:10", "put the year first"},
                                          {"1797905400", "a bare number"},
                                          {"last Tue 02:10", "the name of a day"},
                                          {"yesterday", "the name of a day"},
                                          {"2026-12-22 02:10 CST", "zones share their abbreviations"},
                                          {"2026-12-22T02:10:00 01:00", "%2B"},
                                          {"2:10pm", "24-hour clock"},
                                          {"2026-02-29", "no such date"},
                                          {"24:00", "no such time of day"},
                                          {"02:10+24:00", "no such offset"},
                                          {"@1797905400000", "after the year 9999"},
                                          {"999999999w", "before 1970"}}) {
        INFO(text);
        CHECK_SAYS(error_of(parse_time(text, now)), says);
    }
    for (const char* bad : {"", " ", "ago", "@", "@-1", "1.5h", "1h30", "3 months", "3d hence", "2026-12", "02:1",
                            "2026-12-22T", "2026-12-22 02", "02:10:05.", "02:10+", "02:10+01:00x"}) {
        INFO(bad);
        CHECK_SAYS(error_of(parse_time(bad, now)), "is not a time such as");
    }
}

TEST_CASE("SHA-256 gives the example of FIPS 180") {
    CHECK(to_hex(sha256(as_bytes("abc"))) == "BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD");
}

TEST_CASE("only a regular file within the limit is read") {
    const samples::TemporaryFolder folder;
    const std::string file = folder.write("file", Bytes(5000, 'x'));
    CHECK(as_text(read_file(file, 5000).value()) == std::string(5000, 'x'));
    CHECK_SAYS(error_of(read_file(file, 4999)), "limit of 4999 bytes");
    CHECK_SAYS(error_of(read_file(folder.path())), "a folder");
    CHECK_SAYS(error_of(read_file(file + "-not")), "No such file");
    REQUIRE(::mkfifo((file + "-fifo").c_str(), 0600) == 0);
    CHECK_SAYS(error_of(read_file(file + "-fifo")), "not a regular file");
}

TEST_CASE("a pipe is read to its end, within the limit") {
    for (const std::size_t limit : {4999, 5000}) {
        std::array<int, 2> ends{};
        REQUIRE(::pipe(ends.data()) == 0);
        const Fd reading(ends[0]);
        REQUIRE_OK(write_all(Fd(ends[1]).get(), Bytes(5000)));
        CHECK(read_all(reading.get(), limit).value_or(Buffer()).size() == (limit == 5000 ? 5000 : 0));
    }
}

TEST_CASE("the log has one line an event, and loses none at its end") {
    const Fd captured(::memfd_create("log", 0));
    const Fd original(::dup(STDERR_FILENO));
    ::dup2(captured.get(), STDERR_FILENO);
    {
        const log::Background background;
        log::debug("too quiet");
        log::warning("it said {}", "x\nerror: forged");
    }
    ::dup2(original.get(), STDERR_FILENO);
    ::lseek(captured.get(), 0, SEEK_SET);
    const std::string text(as_text(read_all(captured.get()).value()));
    CHECK(text.substr(text.find(' ')) == " warning: it said x\\x0aerror: forged\n");
}

}  // namespace base_test
