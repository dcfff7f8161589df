#include "ccrtrd/formats/csv_reader.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace csv_test {

using namespace ccrtrd;
using namespace samples;

namespace {

Result<Dataset> dataset_from(std::string_view text, const ReadOptions& options = {}) {
    return read_dataset(Buffer(text.begin(), text.end()), Time(Seconds(7)), options);
}

const std::string header = "ASN,IP Prefix,Max Length,Trust Anchor,Expires\n";

}  // namespace

TEST_CASE("CSV gives one table, as validators write it and as spreadsheets save it") {
    const std::string text = GENERATE(
        "ASN,Prefix,Max prefix length\nAS1,10.0.0.0/8,24\nAS2,2001:db8::/32,48\n",
        "\"ASN\",\"IP Prefix\",\"Max Length\"\n\"1\",\"10.0.0.0/8\",\"24\"\n\"2\",\"2001:db8::/32\",\"48\"",
        "URI,ASN,IP Prefix,Max Length,Not After\n\"a,\n\"\"b\",AS1,10.0.0.0/8,24,x\n,AS2,2001:db8::/32,48\n",
        "\xef\xbb\xbfmax_length;asn;PREFIX\r\n24;as1;10.0.0.0/8\r\n;;\r\n\r\n48.0;2;2001:DB8::/32\r\n",
        "sep=\t\r\rASN\tPrefix\tmaxLength\rAS1\t10.0.0.0/8\t2.40E+01\rAS2\t2001:db8::/32\t48\r",
        "01/02 \"ASN, by prefix\nASN,prefix\n\n, ASN , Prefix , Max Length\n, 1 , \"10.0.0.0/8\" , "
        "24,,\n,2,2001:db8::/32,48\n",
        "ASN|Prefix|Max Length\n1|10.0.0.0/8|24\nASN|Prefix|Max Length\n2|2001:db8::/32|48\n1|10.0.0.0/8|24\n");
    INFO(text);
    const auto data = dataset_from(text);
    REQUIRE_OK(data);
    CHECK(*data->table == table_of({vrp("10.0.0.0/8", 24, 1), vrp("2001:db8::/32", 48, 2)}));
    CHECK((data->labels.empty() && data->expiries.empty() && !data->has_aspas && !data->has_end_marker));
    CHECK(data->as_of == Time(Seconds(7)));
}

TEST_CASE("CSV gives labels and times of expiry") {
    const auto data = dataset_from(header + "AS1,::/0,0,\"a \"\"b\"\"\",9\nAS2,::/0,0,unknown,\n");
    REQUIRE_OK(data);
    CHECK(data->labels == Labels{{"a \"b\"", table_of({vrp("::/0", 0, 1)})}});
    CHECK(data->expiries == Expiries{{Time(Seconds(9)), table_of({vrp("::/0", 0, 1)})}});
}

TEST_CASE("a bad row of CSV is named, and can be skipped") {
    const auto [row, cause] = GENERATE(table<std::string, std::string>({
        {"AS,::/0,0", "ASN is \"AS\""},
        {"1.0,::/0,0", "ASN is \"1.0\""},
        {"1,10.0.0.1/8,8", "10.0.0.1/8 has host bits"},
        {"1,10.0.0.0/8,", "Max Length is missing"},
        {"1,10.0.0.0/8,7", "the maxLength of 10.0.0.0/8 is 7"},
        {"1,::/0,0,lost,1.83E+09", "Expires is \"1.83E+09\""},
        {"1,::/0,0,a,9,b", "the row has more cells than the 5"},
    }));
    const std::string text = "Title\r\n" + header + row + "\nAS2,::/0,0,kept,\n";
    CHECK_SAYS(error_of(dataset_from(text)), "line 3: " + cause);
    CHECK_SAYS(error_of(dataset_from(text)), "--bad-records skip");
    const Dataset data = dataset_from(text, {.skip_bad_records = true}).value();
    CHECK(*data.table == table_of({vrp("::/0", 0, 2)}));
    CHECK(data.labels == Labels{{"kept", *data.table}});
    CHECK(data.bad_records == 1);
    CHECK_SAYS(data.first_bad_record, "line 3: " + cause);
}

TEST_CASE("CSV that may have lost rows or columns is refused, even when bad records are skipped") {
    const auto [text, cause] = GENERATE(table<std::string, std::string>({
        {"AS1,10.0.0.0/8,8\n", "CSV with a header such as"},
        {"ASN,Prefix\nAS1,::/0\n", "line 1: the CSV header has no column \"Max Length\""},
        {"ASN,Prefix,IP Prefix,Max Length\n", "two columns for \"IP Prefix\""},
        {header + "1,::/0,0,\"a,\n2,::/0,0,b,\n", "line 2: a quoted cell has no closing quote"},
        {header + "1,::/0,0,\"a,\n2,::/0,0,\"b,\n", "line 2: a quoted cell"},
        {header + "1,::/0,12", "line 2: the CSV is cut short"},
    }));
    CHECK_SAYS(error_of(dataset_from(text, {.skip_bad_records = true})), cause);
}

}  // namespace csv_test
