// What JSON says beside its records, and how the writers pass it on.
#include "ccrtrd/formats/csv_reader.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_reader.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace labels_test {

using namespace ccrtrd;
using namespace samples;

namespace {

Dataset input(const std::string& name, const ReadOptions& options = {}) {
    return read_dataset(data_file("inputs/" + name), {}, options).value();
}

template <class Writer>
std::string all_of(Writer writer) {
    std::string text;
    while (writer.next(text)) {
    }
    return text;
}

std::string roa(unsigned asn, std::string_view more) {
    return fmt::format(R"({{"asn": {}, "prefix": "::/0", "maxLength": 0, {}}})", asn, more);
}

}  // namespace

TEST_CASE("a dataset has what the daemon needs to judge a feed") {
    const rtr::Table north = table_of({vrp("192.0.2.0/24", 24, 64496)});
    const rtr::Table south = table_of({vrp("2001:db8::/32", 32, 64497)});
    CHECK(input("labelled.json").labels == Labels{{"north", north}, {"south", south}});
    CHECK(input("labelled-one-anchor-gone.json").labels == Labels{{"north", north}});
    CHECK(input("failed-tal.json").failed_tals == 1);
    CHECK(input("valid-until-passed.json").valid_until == Time(Seconds(1'700'000'000)));
    const Dataset skipped = input("two-bad-records.json", {.skip_bad_records = true});
    CHECK((*skipped.table == unite(north, south) && skipped.bad_records == 2));
    CHECK_SAYS(skipped.first_bad_record, "roas[1]: prefix is null");
    CHECK((skipped.has_end_marker && !skipped.has_aspas && !skipped.valid_until));
}

TEST_CASE("a record stands under each of its labels, and a placeholder is none") {
    const auto read = read_json(fmt::format(
        R"({{"roas": [{}, {}, {}, {}, {}, {}], "aspas": [{{"customer": 1, "providers": [2], "ta": "b"}}]}})",
        roa(1, R"("ta": "a")"), roa(1, R"("ta": "b")"), roa(2, R"("source": [{"tal": "b"}, 5, {"tal": "\u001b"}])"),
        roa(3, R"("ta": "unknown")"), roa(4, R"("ta": "N/A")"), roa(5, R"("ta": ["c"], "source": "d")")));
    REQUIRE_OK(read);
    CHECK(read->table.counts().vrps() == 5);
    CHECK(read->labels == Labels{{"a", table_of({vrp("::/0", 0, 1)})},
                                 {"b", table_of({vrp("::/0", 0, 1), vrp("::/0", 0, 2)}, {{1, {}}})},
                                 {"\\x1b", table_of({vrp("::/0", 0, 2)})}});
}

TEST_CASE("too many labels cost the labels, and not the table") {
    std::string text = "[" + roa(0, R"("ta": "first")");
    for (unsigned asn = 1; asn < 1000; ++asn) text += ',' + roa(asn, fmt::format(R"("ta": "{}")", asn));
    CHECK(read_json(text + ']').value().labels.size() == 1000);
    const Payloads read = read_json(text + ',' + roa(1000, R"("ta": "last")") + ']').value();
    CHECK((read.labels.empty() && read.table.counts().vrps() == 1001));
    CHECK_SAYS(read.warnings.at(0), "more than 1000 different trust anchor labels");
}

TEST_CASE("metadata that means something else is ignored with a warning") {
    const Payloads read = read_json(R"({"metadata": {"valid": {"a": 1}, "invalidtals": "2"}, "roas": []})").value();
    CHECK((!read.valid_until && read.failed_tals == 2));
    CHECK_SAYS(read.warnings.at(0), "metadata: valid is an object");
    CHECK_FALSE(read_json(R"({"metadata": {"valid": 0}, "roas": []})").value().valid_until);
}

TEST_CASE("a bad record of JSON is skipped whole, and a fault outside the records is not") {
    const ReadOptions skip{.skip_bad_records = true};
    const auto read = read_json(
        fmt::format(R"({{"roas": [5, [{{}}], {{"asn": {{"asn": 1}}, "asn": 2, "ta": "x"}}, {{}}, {}, {}], "aspas": [
            {{"customer": 1, "providers": [2, [3], 4]}}, {{"customer": 2, "providers": [3]}}]}})",
                    roa(1, R"("asn": 1)"), roa(2, R"("ta": "a")")),
        skip);
    REQUIRE_OK(read);
    CHECK(read->table == table_of({vrp("::/0", 0, 2)}, {{2, {3}}}));
    CHECK((read->bad_records == 6 && read->labels.size() == 1));
    CHECK_SAYS(error_of(read_json(R"({"roas": [], "aspas": 5})", skip)), "aspas is 5");
    CHECK_SAYS(error_of(read_json("[5, 5, 5]", {.max_records = 2, .skip_bad_records = true})), "--max-records");
}

TEST_CASE("the writers give each record its label and time, whatever else the lists hold") {
    std::mt19937 random(3);
    for (int round = 0; round < 100; ++round) {
        const rtr::Table table = random_table(random);
        const rtr::Table asserted = random_table(random, 5);
        const Labels labels{{"a", random_table(random)}, {"b", random_table(random)}};
        const Expiries expiries{{Time(Seconds(1)), random_table(random)}};
        const Annotations annotations{&labels, &expiries, &asserted};

        Labels want_labels;
        Expiries want_expiries;
        for_each_vrp(table, [&](const rtr::Vrp& vrp) {
            const auto is_in = [&](const rtr::Table& other) { return unite(other, table_of({vrp})) == other; };
            const auto label = std::ranges::find_if(labels, [&](const auto& entry) { return is_in(entry.second); });
            if (label != labels.end()) want_labels[label->first].add(vrp);
            if (is_in(expiries.begin()->second) && !is_in(asserted)) want_expiries[Time(Seconds(1))].add(vrp);
        });
        const rtr::Table vrps{table.ipv4, table.ipv6};
        for (const Payloads& read : {read_json(all_of(JsonWriter(vrps, {}, annotations))).value(),
                                     read_csv(all_of(CsvWriter(table, annotations))).value()}) {
            REQUIRE((read.table == vrps && read.labels == want_labels && read.expiries == want_expiries));
        }
    }
}

TEST_CASE("a validator's JSON keeps the labels and times of every kind of record") {
    const Payloads theirs = read_json(as_text(data_file("run-2.json"))).value();
    const std::string text = all_of(JsonWriter(theirs.table, {}, {&theirs.labels, &theirs.expiries}));
    const Payloads ours = read_json(text).value();
    CHECK(theirs.labels.size() == 2);
    CHECK((ours.labels == theirs.labels && ours.expiries == theirs.expiries));
}

}  // namespace labels_test
