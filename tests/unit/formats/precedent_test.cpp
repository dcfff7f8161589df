#include "ccrtrd/formats/ccr.hpp"
#include "rtr/delta.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace precedent_test {

using namespace ccrtrd;

namespace {

ccr::Precedent precedent_of(const ccr::Ccr& file) {
    return {file.roa_sets, std::make_shared<const rtr::Table>(file.table)};
}

// The table, or else the error; and the departures.
std::pair<Result<rtr::Table>, std::string> loaded(ByteView file, const ccr::Precedent& precedent,
                                                  const ReadOptions& options = {}) {
    const Result<ccr::Ccr> read = ccr::read(file, ccr::Detail::payloads, options, precedent);
    if (!read) return {std::unexpected(read.error()), ""};
    std::string departures;
    for (const ccr::Departure& departure : read->departures) departures += to_string(departure);
    return {read->table, departures};
}

}  // namespace

TEST_CASE("a load after any run of earlier files equals a load from nothing") {
    std::mt19937 random(17);
    ccr::Precedent precedent;
    rtr::Table table;
    for (int round = 0; round < 400; ++round) {
        // Mostly a few records come and go, so that some ASes stay as they are.
        rtr::Table next = unite(table, samples::random_table(random, 3));
        if (random() % 2 == 0 && !next.ipv4.empty())
            next.ipv4.erase(next.ipv4.begin() + static_cast<std::ptrdiff_t>(random() % next.ipv4.size()));
        if (random() % 2 == 0 && !next.ipv6.empty()) next.ipv6.pop_back();
        table = random() % 20 == 0 ? samples::random_table(random) : next;
        const Buffer file = ccr::write(table, Time());
        const ReadOptions tight{.max_records = 1 + static_cast<std::size_t>(random() % 60)};
        INFO("round " << round);
        REQUIRE((loaded(file, precedent) == loaded(file, {})));
        REQUIRE((loaded(file, precedent, tight) == loaded(file, {}, tight)));
        precedent = precedent_of(ccr::read(file, ccr::Detail::payloads, {}, precedent).value());
    }
}

TEST_CASE("each of rpki-client's files loads the same after each other one") {
    const std::array names{"run-1.ccr", "run-1-by-9.7.ccr", "run-2.ccr", "run-3.ccr", "as0-tal.ccr"};
    for (const char* earlier : names) {
        const ccr::Precedent precedent =
            precedent_of(ccr::read(samples::data_file(earlier), ccr::Detail::payloads).value());
        for (const char* later : names) {
            INFO(later << " after " << earlier);
            CHECK((loaded(samples::data_file(later), precedent) == loaded(samples::data_file(later), {})));
        }
    }
}

TEST_CASE("an unchanged AS is taken from the earlier table, and its digest is checked all the same") {
    const rtr::Table table = samples::table_of({samples::vrp("192.0.2.0/24", 24, 1)});
    Buffer file = ccr::write(table, Time());
    ccr::Precedent marked = precedent_of(ccr::read(file, ccr::Detail::payloads).value());
    marked.table = std::make_shared<const rtr::Table>(samples::table_of({samples::vrp("10.0.0.0/8", 8, 1)}));
    CHECK((loaded(file, marked).first == *marked.table));

    const Digest digest = ccr::read(file, ccr::Detail::payloads)->aspects.at(ccr::Aspect::roas);
    *std::ranges::search(file, digest).begin() ^= 1U;
    CHECK(loaded(file, marked).first.error().contains("the hash of ROAPayloadState"));
}

}  // namespace precedent_test
