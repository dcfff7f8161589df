#include "ccrtrd/formats/slurm.hpp"

#include "support/catch.hpp"
#include "support/samples.hpp"

namespace slurm_test {

using namespace ccrtrd;

namespace {

// A version 2 file with `entries` in one array, and the others empty.
std::string file_with(const std::string& array, const std::string& entries) {
    std::string text = R"({"slurmVersion": 2,
        "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": [], "aspaFilters": []},
        "locallyAddedAssertions": {"prefixAssertions": [], "bgpsecAssertions": [], "aspaAssertions": []}})";
    return text.insert(text.find('[', text.find(array)) + 1, entries);
}

std::string replaced(std::string text, std::string_view part, std::string_view with) {
    return text.replace(text.find(part), part.size(), with);
}

struct Entry {
    const char *array, *json, *says = "";
};

}  // namespace

TEST_CASE("each kind of SLURM entry is read") {
    for (const Entry& entry : std::initializer_list<Entry>{
             {"prefixFilters", R"({"prefix": "2001:DB8::/32"})", "filter 2001:db8::/32"},
             {"prefixFilters", R"({"asn": 0})", "filter AS0"},
             {"prefixFilters", R"({"prefix": "0.0.0.0/0", "asn": 4294967295})", "filter 0.0.0.0/0 AS4294967295"},
             {"bgpsecFilters", R"({"asn": 1, "SKI": "-_8"})", "filter router key FBFF AS1"},
             {"bgpsecFilters", R"({"SKI": "+/8="})", "filter router key FBFF"},
             {"aspaFilters", R"({"customerAsn": 1})", "filter ASPA AS1"},
             {"aspaFilters", R"({"customerAsid": 1})", "filter ASPA AS1"},
             {"prefixAssertions", R"({"prefix": "10.0.0.0/8", "asn": 1})", "assert 10.0.0.0/8-8 AS1"},
             {"prefixAssertions", R"({"prefix": "::/0", "asn": 1, "maxPrefixLength": 128})", "assert ::/0-128 AS1"},
             {"bgpsecAssertions", R"({"asn": 1, "SKI": "___________________________", "routerPublicKey": "AQI"})",
              "assert router key FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF AS1"},
             {"aspaAssertions", R"({"customerAsn": 1, "providerAsns": [3, 2, 3]})", "assert ASPA AS1 providers 2, 3"},
         }) {
        const auto rules = slurm::parse(file_with(entry.array, entry.json), "a.json");
        REQUIRE_OK(rules);
        REQUIRE(rules->size() == 1);
        CHECK(describe(rules->front()) == entry.says);
        CHECK(rules->front().entry == entry.array + std::string("[0]"));
    }
}

TEST_CASE("a bad SLURM entry is named with its cause") {
    for (const Entry& entry : std::initializer_list<Entry>{
             {"prefixFilters", "7", "found 7, want an object"},
             {"prefixFilters", R"({"comment": "all"})", R"(want "prefix", "asn" or both)"},
             {"prefixFilters", R"({"prefx": "10.0.0.0/8"})", R"(unknown member "prefx"; the nearest is "prefix")"},
             {"prefixFilters", R"({"origin": 1})", R"(unknown member "origin"; want one of prefix, asn, comment)"},
             {"prefixFilters", R"({"expires": 1})",
              R"(unknown member "expires"; a SLURM rule cannot end by itself, but one made with `ccrtrctl exception`)"},
             {"prefixAssertions", R"({"maxLength": 8})",
              R"(unknown member "maxLength"; the nearest is "maxPrefixLength")"},
             {"prefixFilters", R"({"prefix": "10.0.0.1/8"})", "10.0.0.1/8 has host bits set"},
             {"prefixFilters", R"({"prefix": "10.0.0.1"})", R"(prefix "10.0.0.1" has no length)"},
             {"prefixFilters", R"({"asn": "AS1"})", R"(asn is "AS1", want a number)"},
             {"prefixFilters", R"({"asn": 4294967296})", "asn is 4294967296"},
             {"prefixFilters", R"({"asn": -1})", "asn is -1"},
             {"prefixFilters", R"({"asn": 1, "comment": 1})", "comment is 1, want a string"},
             {"bgpsecFilters", "{}", R"(want "asn", "SKI" or both)"},
             {"bgpsecFilters", R"({"SKI": "*"})", R"(SKI is "*", want base64)"},
             {"bgpsecFilters", R"({"SKI": "5d4250e2d81d4448d8a29efce91d29ff075ec9e2"})", "SKI is in hex"},
             {"aspaFilters", R"({"customerAsn": 1, "customerAsid": 2})", "both"},
             {"prefixAssertions", R"({"prefix": "10.0.0.0/8"})", R"("asn" is missing)"},
             {"prefixAssertions", R"({"prefix": "10.0.0.0/8", "asn": 1, "maxPrefixLength": 7})",
              "maxPrefixLength is 7, want a number from 8 to 32"},
             {"prefixAssertions", R"({"prefix": "10.0.0.0/8", "asn": 1, "maxPrefixLength": 33})",
              "maxPrefixLength is 33"},
             {"bgpsecAssertions", R"({"asn": 1, "SKI": "Zm9v", "routerPublicKey": "AQI"})", "SKI has 3 bytes, want 20"},
             {"aspaAssertions", R"({"customerAsn": 1, "providerAsns": []})", "providerAsns is empty"},
             {"aspaAssertions", R"({"customerAsn": 1, "providerAsns": [1]})", "AS1 is among its own providers"},
         }) {
        CHECK_SAYS(error_of(slurm::parse(file_with(entry.array, entry.json), "a.json")),
                   fmt::format("a.json: {}[0]: {}", entry.array, entry.says));
    }
}

TEST_CASE("a SLURM file is taken as editors save it, and whole or not at all") {
    const std::string good = file_with("prefixFilters", R"({"asn": 1, "comment": "why"})");
    const auto rules = slurm::parse("\xef\xbb\xbf" + replaced(good, "\n", "\r\n"), "a.json");
    REQUIRE_OK(rules);
    CHECK(*rules == slurm::Rules{{"a.json", "prefixFilters[0]", "why", slurm::PrefixFilter{.asn = 1}}});
    REQUIRE_OK(slurm::parse(replaced(good, R"(, "aspaFilters": [])", ""), "a.json"));

    for (const auto& [text, says] : std::vector<std::pair<std::string, const char*>>{
             {" \n", "the file is empty"},
             {"\xff\xfe{", "UTF-16"},
             {good.substr(0, good.size() - 1), "line 3: not valid JSON"},
             {good + good, "line 3: not valid JSON"},
             {replaced(good, "}]", "},]"), "line 2: not valid JSON"},
             {"{\n  slurmVersion: 1}",
              R"(line 2: not valid JSON in column 3: bad JSON (syntax error) at "slurmVersion)"},
             {std::string(10'000, '['), "not valid JSON"},
             {replaced(good, "bgpsecFilters", "prefixFilters"), R"(line 2: the member "prefixFilters" is given twice)"},
             {replaced(good, R"("slurmVersion": 2,)", ""), R"("slurmVersion" is missing)"},
             {replaced(good, ": 2,", ": 3,"), "slurmVersion is 3"},
             {replaced(good, ": 2,", ": 1,"), "aspaFilters needs slurmVersion 2"},
         }) {
        CHECK_SAYS(error_of(slurm::parse(text, "a.json")), says);
    }
}

TEST_CASE("an absent or null SLURM array is empty, and the order of members means nothing") {
    const auto rules = slurm::parse(R"({
        "locallyAddedAssertions": {"aspaAssertions": [{"providerAsns": [2], "customerAsn": 1}], "bgpsecAssertions": null},
        "validationOutputFilters": {"prefixFilters": [{"asn": 1}]}, "slurmVersion": 2})",
                                    "a.json");
    REQUIRE_OK(rules);
    CHECK(*rules == slurm::Rules{{"a.json", "prefixFilters[0]", "", slurm::PrefixFilter{.asn = 1}},
                                 {"a.json", "aspaAssertions[0]", "", rtr::Aspa{1, {2}}}});
    CHECK(slurm::parse(R"({"slurmVersion": 1})", "a.json").value().empty());
}

TEST_CASE("a folder stands for its SLURM files, sorted by name") {
    const samples::TemporaryFolder folder;
    CHECK(slurm::load(std::array{folder.path()}).value().empty());
    const std::string second = folder.write("b.json", as_bytes(file_with("prefixFilters", R"({"asn": 2})")));
    const std::string first = folder.write("a.slurm", as_bytes(file_with("prefixFilters", R"({"asn": 1})")));
    for (const char* name : {"README", ".hidden.json", "b.json~"}) folder.write(name, as_bytes("no JSON"));
    CHECK(slurm::files_of(folder.path()).value() == std::vector{first, second});
    CHECK(slurm::files_of(first).value() == std::vector{first});
    CHECK(slurm::load(std::array{folder.path()}).value() == slurm::load(std::array{first, second}).value());
    folder.write("c.json", as_bytes("{"));
    CHECK_SAYS(error_of(slurm::load(std::array{folder.path()})), "c.json: line 1: not valid JSON");
}

TEST_CASE("two SLURM files may not speak of the same thing") {
    struct Row {
        Entry a, b;
        bool overlap;
    };
    const Entry ten{"prefixFilters", R"({"prefix": "10.0.0.0/8"}, {"prefix": "10.0.0.0/16"})"};
    const Entry by_as{"prefixFilters", R"({"asn": 1})"};
    const Entry key{"bgpsecFilters", R"({"asn": 1})"};
    const Entry by_ski{"bgpsecFilters", R"({"SKI": "Zm9v"})"};
    const Entry aspa{"aspaFilters", R"({"customerAsn": 1})"};
    const samples::TemporaryFolder folder;
    for (const Row& row : std::initializer_list<Row>{
             {ten, ten, true},
             {ten, {"prefixAssertions", R"({"prefix": "10.9.0.0/16", "asn": 1})"}, true},
             {ten, {"prefixFilters", R"({"prefix": "0.0.0.0/0"})"}, true},
             {ten, {"prefixFilters", R"({"prefix": "11.0.0.0/8"}, {"prefix": "::/0"})"}, false},
             {by_as, by_as, false},
             {key, key, true},
             {by_ski, by_ski, false},
             {key, aspa, false},
             {aspa, {"aspaAssertions", R"({"customerAsn": 1, "providerAsns": [2]})"}, true},
         }) {
        CAPTURE(row.a.json, row.b.json);
        const std::array files{folder.write("a.json", as_bytes(file_with(row.a.array, row.a.json))),
                               folder.write("b.json", as_bytes(file_with(row.b.array, row.b.json)))};
        const auto rules = slurm::load(files);
        CHECK_SAYS(error_of(rules), row.overlap ? " overlaps " : "(no error)");
        if (rules) CHECK(rules->back().file == files[1]);
    }
    CHECK_SAYS(error_of(slurm::load(std::array{folder.path() + "/c.json"})), "c.json: No such file");
}

}  // namespace slurm_test
