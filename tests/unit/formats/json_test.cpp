#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/formats/json_reader.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "support/catch.hpp"
#include "support/gzipped.hpp"
#include "support/samples.hpp"

namespace json_test {

using namespace ccrtrd;
using namespace samples;

namespace {

const Time noon = make_time(2026, 12, 25, 12, 0, 0).value();

Result<Dataset> dataset_from(std::string_view text) { return read_dataset(Buffer(text.begin(), text.end()), noon); }

std::string with_roa(std::string_view members) {
    return fmt::format("{{\"roas\": [{{\"asn\": 1, \"prefix\": \"::/0\", \"maxLength\": 0}},\n{{{}}}]}}", members);
}

std::string beside_roas(std::string_view members) { return fmt::format(R"({{"roas": [], {}}})", members); }

}  // namespace

TEST_CASE("the JSON and the CCR of one run give one table") {
    const auto json = read_dataset(data_file("run-2.json"), noon);
    const auto ccr = read_dataset(data_file("run-2.ccr"), noon);
    REQUIRE_OK(json);
    CHECK(*json->table == *ccr.value().table);
    CHECK(json->produced_at == ccr->produced_at);
    CHECK(json->warnings.empty());
}

TEST_CASE("any table survives the JSON writer and reader") {
    std::mt19937 random(5);
    for (int round = 0; round < 200; ++round) {
        const rtr::Table table = random_table(random);
        std::string text;
        for (JsonWriter writer(table, noon); writer.next(text);) {
        }
        const auto read = read_json(text);
        REQUIRE_OK(read);
        REQUIRE(read->table == table);
        REQUIRE(read->produced_at == noon);
    }
}

TEST_CASE("every spelling of a VRP is read") {
    const std::string members = GENERATE(
        R"("asn": 64496, "prefix": "2001:db8::/32", "maxLength": 48)",
        R"("maxLength": "48", "prefix": "2001:DB8::\/32", "asn": "64496", "expires": null)",
        R"("ASN": "as64496", "Prefix": "2001:db8::/32", "maxlength": 48.0, "ta": "x")",
        R"("asn": "AS64496", "prefix": "2001:db8::/32", "source": [{"asn": 5, "prefix": []}], "maxLength": 48)");
    const auto read = read_json("\xef\xbb\xbf" + with_roa(members));
    REQUIRE_OK(read);
    CHECK(read->table == table_of({vrp("::/0", 0, 1), vrp("2001:db8::/32", 48, 64496)}));
    CHECK(read->expiries.empty());
    CHECK_FALSE((read->has_aspas || read->has_keys));
}

TEST_CASE("every spelling of ASPAs and router keys is read") {
    const std::string aspas = GENERATE(
        R"("aspas": [{"customer_asid": 1, "providers": [3, 2]}])",
        R"("aspas": [{"customer": "AS1", "providers": ["AS2"]}, {"customer": "AS1", "providers": ["AS3", "AS2"]}])",
        R"("provider_authorizations": {"ipv4": [{"customer_asid": 1, "providers": [2]}],
                                       "ipv6": [{"customer_asid": 1, "providers": [3]}]})");
    const std::string keys =
        GENERATE(R"("bgpsec_keys": [{"asn": 7, "ski": "abababababababababababababababababababab", "pubkey": "+/8="}])",
                 R"("routerKeys": [{"asn": "AS7", "SKI": "AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB",
                                    "routerPublicKey": "-_8"}])");
    const auto read = read_json(beside_roas(aspas + ',' + keys));
    REQUIRE_OK(read);
    CHECK(read->table == table_of({}, {{1, {2, 3}}}, {{key_id(0xab), hex("fbff"), 7}}));
    CHECK((read->has_aspas && read->has_keys && read->warnings.empty()));
}

TEST_CASE("a JSON file is dated by its metadata, else by when it was modified") {
    const auto [metadata, offset] = GENERATE(table<std::string, int>({
        {R"("buildtime": "2026-12-25T12:00:01Z")", 1},
        {R"("buildtime": "2026-12-25T13:30:02.75+01:30")", 2},
        {R"("buildtime": "2026-12-25T07:00:03-0500")", 3},
        {R"("generated": 1798200004, "buildtime": "2026-12-25T12:00:01Z")", 4},
        {R"("roas": 5, "talfiles": ["a"], "buildtime": "")", 0},
    }));
    const auto read = dataset_from(gzipped(as_bytes(beside_roas(fmt::format(R"("metadata": {{{}}})", metadata)))));
    REQUIRE_OK(read);
    CHECK(read->produced_at == noon + Seconds(offset));
    CHECK(read->as_of == read->produced_at);
}

TEST_CASE("a record expires at the latest of its times, and never if one has none") {
    const auto read = dataset_from(R"({"roas": [
        {"asn": 1, "prefix": "10.0.0.0/8", "maxLength": 8, "expires": 20},
        {"asn": 1, "prefix": "10.0.0.0/8", "maxLength": 8, "expires": 10},
        {"asn": 2, "prefix": "::/0", "maxLength": 8, "expires": 10},
        {"asn": 2, "prefix": "::/0", "maxLength": 8},
        {"asn": 3, "prefix": "::/0", "maxLength": 8, "expires": 0}], "aspas": [
        {"customer_asid": 1, "providers": [2], "expires": 10},
        {"customer_asid": 1, "providers": [3], "expires": 20}]})");
    REQUIRE_OK(read);
    CHECK(read->table->counts().total() == 4);
    CHECK(read->expiries == Expiries{{Time(Seconds(0)), table_of({vrp("::/0", 8, 3)})},
                                     {Time(Seconds(20)), table_of({vrp("10.0.0.0/8", 8, 1)}, {{1, {}}})}});
}

TEST_CASE("bad JSON is refused, with the line, the record and the cause") {
    const auto [text, error] = GENERATE(table<std::string, std::string>({
        {with_roa(R"("asn": 1, "prefix": "10.0.0.0/8")"), "line 2: roas[1]: maxLength is missing"},
        {with_roa(R"("asn": 1, "prefix": "10.0.0.0/8", "maxLength": 33)"), "10.0.0.0/8 is 33, want 8 to 32"},
        {with_roa(R"("asn": 1, "prefix": "10.0.0.0/8", "maxLength": 7)"), "10.0.0.0/8 is 7, want 8 to 32"},
        {with_roa(R"("maxLength": 280)"), "line 2: roas[1]: maxLength is 280"},
        {with_roa(R"("maxLength": 24.5)"), "maxLength is 24.5"},
        {with_roa(R"("prefix": "10.0.0.1/8")"), "host bits"},
        {with_roa(R"("prefix": "10.0.0.0")"), "want an IP prefix"},
        {with_roa(R"("prefix": "\u001b/8")"), R"("\x1b/8" is not)"},
        {with_roa(R"("asn": -1)"), "asn is -1"},
        {with_roa(R"("asn": 4294967296)"), "asn is 4294967296"},
        {with_roa(R"("asn": "1.0")"), "asn is \"1.0\""},
        {with_roa(R"("asn": null)"), "asn is null"},
        {with_roa(R"("asn": [1])"), "asn is an array"},
        {with_roa(R"("asn": 1, "ASN": 2)"), "asn is given twice"},
        {with_roa(R"("expires": 1798200000000)"), "want seconds since 1970"},
        {beside_roas(R"("bgpsec_keys": [{"ski": "ab"}])"), "bgpsec_keys[0]: ski is \"ab\", want 40 hex digits"},
        {beside_roas(R"("bgpsec_keys": [{"pubkey": "!"}])"), "want a key in base64"},
        {beside_roas(R"("aspas": {})"), "aspas is an object, want an array"},
        {beside_roas(R"("aspas": [{"customer": 1, "provider_set": []}])"), "aspas[0]: providers is missing"},
        {beside_roas(R"("aspas": [{"customer": 1, "providers": [{"asid": 2}]}])"), "a provider is an object"},
        {beside_roas(R"("provider_authorizations": {"any": []})"), "want ipv4 and ipv6"},
        {beside_roas(R"("provider_authorizations": {"ipv6": [5]})"), "provider_authorizations.ipv6[0]: a record is 5"},
        {beside_roas(R"("metadata": {"buildtime": "2026-02-30T00:00:00Z"})"), "metadata: buildtime is"},
        {R"({"roas": null})", "roas is null, want an array"},
        {R"({"metadata": {"roas": []}})", "no \"roas\" array"},
        {R"([{"asn": 1}])", "[0]: prefix is missing"},
        {R"({"roas": []} {"roas": []})", "column 14"},
        {"{\n\"roas\": [,]}", "line 2, column 10"},
        {R"({"roas": [{"asn": 1)", "cut short"},
        {"{\"roas\": [], \"x\": " + std::string(100'000, '['), "too deep"},
        {" <html>", "HTML"},
        {"ASN,IP Prefix", "CSV"},
        {"\xff\xfe{", "UTF-16"},
        {"PK\3\4", "it is a zip archive or a spreadsheet"},
    }));
    CHECK_SAYS(error_of(dataset_from(text)), error);
}

TEST_CASE("no cut of a JSON file passes for a table") {
    const std::string text = with_roa(R"("asn": 2, "prefix": "10.0.0.0/8", "maxLength": 24)");
    for (std::size_t size = 0; size < text.size(); ++size) REQUIRE_FALSE(dataset_from(text.substr(0, size)));
}

TEST_CASE("an unknown section draws a warning only if it looks like ASPAs") {
    CHECK_SAYS(dataset_from(beside_roas(R"("aspa_list": [])")).value().warnings.at(0), "\"aspa_list\"");
    CHECK_SAYS(dataset_from(beside_roas(R"("x": [{"providers": []}])")).value().warnings.at(0), "\"x\"");
    CHECK(dataset_from(beside_roas(R"("x": [{"a": 1}], "metadata": {"vaps": {"aspas": 1}})")).value().warnings.empty());
}

}  // namespace json_test
