// What people type, and what the daemon answers.
#include "ccrtrd/api/history.hpp"
#include "ccrtrd/formats/json_value.hpp"
#include "src/ctl/command.hpp"
#include "src/ctl/selection.hpp"
#include "support/catch.hpp"

namespace typed_test {

using namespace ccrtrd;

TEST_CASE("a route is the same however it is pasted") {
    const Route wanted{rtr::parse_prefix("192.0.2.0/24").value(), 64496};
    for (const auto& words : std::vector<std::vector<std::string>>{{"192.0.2.0/24", "64496"},
                                                                   {"AS64496", "192.0.2.0/24"},
                                                                   {"192.0.2.0/24 AS 64496"},
                                                                   {"192.0.2.0/24,as64496"}}) {
        CHECK(ctl::typed_route(words, false, "why") == wanted);
    }
    CHECK(ctl::typed_route({"192.0.2.0/24", "64500", "64496"}, false, "why").path == Path::of({{64500, 64496}}));
    CHECK_THROWS_AS(ctl::typed_route({"192.0.2.0/24", "198.51.100.0/24"}, false, "why"), ctl::Trouble);
}

TEST_CASE("an empty argument does not select everything") {
    CHECK(ctl::Selectors().parse().selects_all());
    CHECK_THROWS_AS(ctl::Selectors{.bare = {""}}.parse(), ctl::Trouble);
}

TEST_CASE("the records of a streamed answer are read back as they were written") {
    rtr::Delta written;
    written.announced.add({rtr::parse_prefix("2001:db8::/32").value(), 48, 64496});
    written.withdrawn.aspas.push_back({64496, {64500, 64501}});
    const api::Change change{.serial = 42, .delta = api::Delta::of(std::make_shared<const rtr::Delta>(written))};

    rtr::Delta read;
    api::Change wanted;
    wanted.delta.collect_in(read);
    CHECK(read_json_stream(json_stream(change), wanted).serial == 42);
    CHECK(read == written);
}

TEST_CASE("an answer that lacks a member is refused by that member's name") {
    CHECK(read_json_stream<api::Error>(stream_of_text(R"({"later": 1, "error": "no"})")).error == "no");
    CHECK_THROWS_WITH(read_json_stream<api::Error>(stream_of_text("{}")), "error: want this member");
}

}  // namespace typed_test
