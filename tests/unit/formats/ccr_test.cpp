#include "ccrtrd/formats/ccr.hpp"

#include "ccrtrd/formats/dataset.hpp"
#include "ccrtrd/formats/der.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "support/catch.hpp"
#include "support/gzipped.hpp"
#include "support/samples.hpp"

namespace ccr_test {

using namespace ccrtrd;
using namespace samples;

namespace {

const Time noon = make_time(2026, 12, 25, 12, 0, 0).value();

// A CCR whose one aspect holds these list entries under a correct hash.
Buffer ccr_with(ccr::Aspect aspect, const std::string& entries, const std::string& after = "") {
    der::Writer list;
    list.element(der::Tag::sequence, hex(entries));
    der::Writer out;
    const auto fields = [&] {
        out.sequence([&] { out.element(der::Tag::oid, ccr::sha256_oid); });
        out.time(noon);
        out.nested(der::explicit_tag(static_cast<unsigned>(aspect)), [&] {
            out.sequence([&] {
                out.raw(list.bytes());
                out.element(der::Tag::octet_string, sha256(list.bytes()));
            });
        });
        out.raw(hex(after));
    };
    out.sequence([&] {
        out.element(der::Tag::oid, ccr::content_type);
        out.nested(der::explicit_tag(0), [&] { out.sequence(fields); });
    });
    return out.take();
}

std::string sequence(const std::string& contents) { return fmt::format("30{:02x}{}", hex(contents).size(), contents); }

std::string roa_set(const std::string& addresses, const std::string& asn = "020101", const std::string& afi = "0001") {
    return sequence(asn + sequence(sequence("0402" + afi + sequence(addresses))));
}

Result<ccr::Ccr> decode(ByteView file) { return ccr::read(file, ccr::Detail::everything); }

}  // namespace

TEST_CASE("rpki-client's files have the counts of their runs, and come back byte for byte") {
    struct Row {
        const char* file;
        std::size_t vrps, aspas, keys, anchors;
    };
    for (const Row row :
         {Row{"run-1.ccr", 420, 16, 6, 2}, Row{"run-2.ccr", 430, 17, 7, 2}, Row{"run-3.ccr", 280, 8, 3, 1}}) {
        INFO(row.file);
        const Buffer file = data_file(row.file);
        const auto decoded = decode(file);
        REQUIRE_OK(decoded);
        CHECK(decoded->table.counts().vrps() == row.vrps);
        CHECK(decoded->table.aspas.size() == row.aspas);
        CHECK(decoded->table.keys.size() == row.keys);
        CHECK(decoded->trust_anchors.size() == row.anchors);
        CHECK(decoded->departures.empty());
        CHECK((ccr::write(*decoded) == file));
        CHECK(ccr::peek_produced_at(ByteView(file).first(100)) == decoded->produced_at);
    }
}

TEST_CASE("the order of rpki-client 9.7 gives the same table, with a warning") {
    const auto old = decode(data_file("run-1-by-9.7.ccr"));
    REQUIRE_OK(old);
    CHECK(old->table == decode(data_file("run-1.ccr"))->table);
    REQUIRE(old->departures.size() == 1);
    CHECK(old->departures[0].what == "ROA addresses are out of order");
}

TEST_CASE("any table survives the writer and the reader") {
    std::mt19937 random(1);
    for (int round = 0; round < 200; ++round) {
        const rtr::Table table = random_table(random);
        const auto decoded = decode(ccr::write(table, noon));
        REQUIRE_OK(decoded);
        REQUIRE(decoded->table == table);
        REQUIRE(decoded->departures.empty());
    }
}

TEST_CASE("a cut file is refused, and no changed bit changes a VRP") {
    const Buffer file = ccr::write(
        table_of({vrp("192.0.2.0/24", 25, 1), vrp("2001:db8::/32", 48, 2)}, {{1, {2}}}, {router_key(1, 1)}), noon);
    const rtr::Table table = decode(file)->table;
    for (std::size_t size = 0; size < file.size(); ++size) REQUIRE_FALSE(decode(ByteView(file).first(size)));
    for (std::size_t bit = 0; bit < 8 * file.size(); ++bit) {
        Buffer changed = file;
        changed[bit / 8] ^= static_cast<std::uint8_t>(1U << (bit % 8));
        const auto decoded = decode(changed);
        if (decoded && decoded->has(ccr::Aspect::roas))
            REQUIRE((decoded->table.ipv4 == table.ipv4 && decoded->table.ipv6 == table.ipv6));
    }
}

TEST_CASE("a broken bound refuses the file and says where, what and what was wanted") {
    struct Row {
        std::string entries;
        const char* says;
    };
    for (const Row& row : std::vector<Row>{
             {roa_set(sequence("030400c00002 020121")), "offset 78: maxLength is 33, want 24 to 32"},
             {roa_set(sequence("030400c00002 020117")), "maxLength is 23, want 24 to 32"},
             {roa_set(sequence("030600c000020000")), "address has 40 bits, want 0 to 32"},
             {roa_set(sequence("030401c00003")), "unused bits set"},
             {roa_set(sequence("030108")), "bad count of unused bits"},
             {roa_set(sequence("030400c00002 020119 0500")), "want the end of ROAIPAddress"},
             {roa_set(sequence("030100"), "0201ff"), "asID is negative"},
             {roa_set(sequence("030100"), "02020001"), "asID is padded"},
             {roa_set(sequence("030100"), "02050100000000"), "asID is 4294967296, want 0 to 4294967295"},
             {roa_set(sequence("030100"), "020101", "0003"), "addressFamily is 3"},
             {roa_set(""), "addresses is empty"},
             {"308103020101", "is padded, want the shortest form"},
             {"3080", "has 0 octets"},
             {"020101", "ROAPayloadSet is an INTEGER, want a SEQUENCE"},
         }) {
        CHECK_SAYS(error_of(decode(ccr_with(ccr::Aspect::roas, row.entries))), row.says);
    }
}

TEST_CASE("what real producers write is taken with a warning") {
    using ccr::Aspect;
    struct Row {
        Aspect aspect;
        std::string entries;
        const char* says;
    };
    const std::string address = sequence("030400c00002");
    for (const Row& row : std::vector<Row>{
             {Aspect::roas, roa_set(address + address), "ROA addresses hold a duplicate"},
             {Aspect::roas, roa_set(address, "020102") + roa_set(address), "ROA payload sets are out of order"},
             {Aspect::roas, roa_set(sequence("030400c00002 020118")), "a maxLength equals its prefix length"},
             {Aspect::aspas, sequence("020101" + sequence("020100 020102")), "AS0 stands beside other providers"},
             {Aspect::aspas, sequence("020101 3000"), "an ASPA has no provider"},
             {Aspect::trust_anchors, "", "the list of trust anchors is empty"},
         }) {
        const auto decoded = decode(ccr_with(row.aspect, row.entries));
        REQUIRE_OK(decoded);
        REQUIRE(decoded->departures.size() == 1);
        CHECK(decoded->departures[0].what == row.says);
    }
}

TEST_CASE("an unknown aspect is skipped and kept, but a known one may not come twice") {
    const Buffer file = ccr_with(ccr::Aspect::roas, roa_set(sequence("030100")), "a903020105");
    const auto decoded = decode(file);
    REQUIRE_OK(decoded);
    CHECK(decoded->table == table_of({vrp("0.0.0.0/0", 0, 1)}));
    CHECK((ccr::write(*decoded) == file));
    CHECK_SAYS(error_of(decode(ccr_with(ccr::Aspect::roas, "", "a200"))), "once each and in order");
}

TEST_CASE("a manifest that the writer drops as a duplicate does not date the file") {
    const ccrtrd::Buffer original = samples::data_file("run-1.ccr");
    auto file = ccrtrd::ccr::read(original, ccrtrd::ccr::Detail::everything).value();
    file.manifests.push_back(file.manifests.front());
    file.manifests.back().this_update = file.produced_at + std::chrono::hours(1);
    CHECK(ccrtrd::ccr::write(file) == original);
}

TEST_CASE("a wrong hash names its aspect") {
    Buffer file = ccr_with(ccr::Aspect::roas, roa_set(sequence("030100")));
    file.back() ^= 1U;
    CHECK_SAYS(error_of(decode(file)), "the hash of ROAPayloadState is");
}

TEST_CASE("age counts from the newest manifest, where there is one") {
    ccr::Ccr file{.produced_at = noon, .aspects = {{ccr::Aspect::manifests, {}}, {ccr::Aspect::roas, {}}}};
    CHECK(read_dataset(ccr::write(file), {})->as_of == noon);
    file.manifests.push_back(
        {.size = 1000, .this_update = noon - Seconds(5000), .locations = {{hex("2b0601050507300b"), "rsync://a/b"}}});
    CHECK(read_dataset(ccr::write(file), {})->as_of == noon - Seconds(5000));
}

namespace {

// Each anchor has its own manifest, of a day ago, and one of a member that is so old, in a repository of its own.
ccr::Ccr with_anchors(const std::vector<int>& minutes_old) {
    ccr::Ccr file{.produced_at = noon,
                  .aspects = {{ccr::Aspect::manifests, {}}, {ccr::Aspect::roas, {}}, {ccr::Aspect::trust_anchors, {}}}};
    for (const int minutes : minutes_old) {
        const auto number = static_cast<std::uint8_t>(file.trust_anchors.size() + 1);
        const std::vector<ccr::AccessDescription> location{
            {hex("2b0601050507300b"), fmt::format("rsync://RIR-{}.example/a.mft", number)}};
        file.trust_anchors.push_back(key_id(number));
        file.manifests.push_back({{number}, 1000, key_id(number), {}, noon - std::chrono::days(1), location});
        file.manifests.push_back({{number, 1}, 1000, key_id(99), {}, noon - std::chrono::minutes(minutes), location});
    }
    return file;
}

void add_manifests(ccr::Ccr& file, std::uint32_t count, Time this_update, std::string_view host_pattern) {
    for (std::uint32_t index = 0; index < count; ++index) {
        const std::string uri = "rsync://" + fmt::format(fmt::runtime(host_pattern), index) + "/b.mft";
        file.manifests.push_back({sha256(as_bytes(uri + std::to_string(index))),
                                  1000,
                                  key_id(98),
                                  {},
                                  this_update,
                                  {{hex("2b0601050507300b"), uri}}});
    }
}

}  // namespace

TEST_CASE("a file is dated by its anchors' repositories, whatever one CA publishes") {
    const auto [ages, wanted] = GENERATE(table<std::vector<int>, int>({{{5, 600, 30}, 30},
                                                                       {{600, 5, 40, 30}, 40},
                                                                       {{5, 10, 900, 20, 30}, 20},
                                                                       {{-10, -10, 30}, 0},
                                                                       {{-11, 5, 30}, 30}}));
    ccr::Ccr file = with_anchors(ages);
    const Seconds offset = GENERATE(as<Seconds>(), std::chrono::days(-300), Seconds(0), std::chrono::days(300));
    add_manifests(file, 500, noon + offset, "member.example");
    const Dataset data = read_dataset(ccr::write(file), {}).value();
    CHECK((data.dated_by_anchors && data.as_of == noon - std::chrono::minutes(wanted)));
    CHECK((data.repositories.of("rir-1.example").of_anchor && data.repositories.of("rir-1.example").manifests == 2));
    CHECK(data.repositories.of("member.example").manifests == 500);
}

TEST_CASE("with fewer than three anchors the newest manifest counts, unless it is post-dated") {
    ccr::Ccr file = with_anchors({30, 50});
    add_manifests(file, 1, noon + std::chrono::minutes(11), "member.example");
    const Dataset data = read_dataset(ccr::write(file), {}).value();
    CHECK((!data.dated_by_anchors && data.as_of == noon - std::chrono::minutes(30)));
}

TEST_CASE("of very many repositories, the anchors' and the largest are kept") {
    ccr::Ccr file = with_anchors({30});
    add_manifests(file, 3000, noon, "host-{}.example\n");
    add_manifests(file, 3, noon, "large.example");
    const Repositories all = read_dataset(ccr::write(file), {}).value().repositories;
    CHECK((all.manifests == 3005 && all.by_host.size() == most_repositories));
    CHECK((all.of("rir-1.example").manifests == 2 && all.of("large.example").manifests == 3));
    CHECK(std::ranges::none_of(all.by_host, [](const auto& entry) { return entry.first.contains('\n'); }));
}

TEST_CASE("a trust anchor's host is that of its own manifest") {
    const Bytes method = hex("2b0601050507300b");
    ccr::Ccr file{.produced_at = noon,
                  .aspects = {{ccr::Aspect::manifests, {}}, {ccr::Aspect::roas, {}}, {ccr::Aspect::trust_anchors, {}}},
                  .trust_anchors = {key_id(1), key_id(2)}};
    file.manifests = {{.hash = {1},
                       .size = 1000,
                       .aki = key_id(1),
                       .this_update = noon,
                       .locations = {{method, "rsync://dns.example/", 0x82}, {method, "rsync://ta.example/a/b.mft"}}},
                      {.hash = {2},
                       .size = 1000,
                       .aki = key_id(3),
                       .this_update = noon,
                       .locations = {{method, "rsync://member.example/c.mft"}}}};
    const Dataset data = read_dataset(ccr::write(file), {}).value();
    CHECK(data.anchor_hosts == std::map<rtr::KeyId, std::string>{{key_id(1), "ta.example"}});
    CHECK((data.labels.empty() && !data.has_aspas && data.has_end_marker));
    CHECK(read_dataset(data_file("run-1.ccr"), {}).value().has_aspas);
}

TEST_CASE("gzip: zeros may follow the last member, but nothing may follow them") {
    const std::string padded = gzipped(as_bytes("data")) + std::string(500, '\0');
    CHECK(as_text(gzip::unpack(Buffer(padded.begin(), padded.end())).value()) == "data");
    const std::string spoilt = padded + 'x';
    CHECK_SAYS(error_of(gzip::unpack(Buffer(spoilt.begin(), spoilt.end()))), "damaged");
}

TEST_CASE("gzip: every member is read, up to the limit") {
    const auto unpack = [](const std::string& packed, std::size_t limit) {
        return gzip::unpack(Buffer(packed.begin(), packed.end()), limit);
    };
    const std::string zeros(100'000, '\0');
    const std::string two = gzipped(as_bytes(zeros)) + gzipped(as_bytes("tail"));
    CHECK((as_text(unpack(two, 100'004).value()) == zeros + "tail"));
    CHECK_SAYS(error_of(unpack(two, 100'003)), "more than the limit of 100003 bytes");
    CHECK_SAYS(error_of(unpack(two.substr(0, two.size() - 1), max_input_size)), "cut short");
    CHECK_SAYS(error_of(unpack(two + "junk", max_input_size)), "damaged");
    CHECK(as_text(unpack("plain", 10).value()) == "plain");
}

}  // namespace ccr_test
