#include "ccrtrd/store/state_format.hpp"

#include "ccrtrd/base/sha256.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace state_format_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::vrp;

namespace {

// Has every part of the format: history, a served table unlike the base, times of expiry and a wait.
engine::Memory full_memory() {
    const Time start = samples::Clock().now.wall;
    const rtr::Table first = samples::table_of({vrp("192.0.2.0/24", 24, 64'496), vrp("2001:db8::/32", 48, 64'497)},
                                               {{64'496, {64'500, 64'501}}}, {samples::router_key(1, 64'496)});
    const rtr::Table second = unite(first, samples::numbered(1, 3));
    const auto served = std::make_shared<const rtr::Table>(unite(second, samples::numbered(9, 10)));
    Dataset base = samples::dataset(second, start);
    base.as_of = start - 5min;
    base.expiries[start + 1h] = samples::numbered(1, 2);
    const auto run = [](Dataset data) {
        return std::make_shared<const engine::Run>(engine::Run{"folder", "folder/rpki.ccr", std::move(data)});
    };
    return {.snapshot = std::make_shared<const rtr::Snapshot>(
                advance({.session = 0x1234, .serial = 41}, served, {41, 42, start, diff(first, *served)})),
            .base = run(base),
            .trust = {{samples::key_id(1), samples::key_id(2)}, {samples::key_id(2)}},
            .hold = engine::Hold{run(samples::dataset(samples::numbered(1, 3), start, 1)), start - 1min, "why"}};
}

Bytes encoded(const engine::Memory& memory) {
    Bytes file;
    store::encode(memory, [&](ByteView piece) { rtr::append(file, piece); });
    return file;
}

void check_same(const engine::Run& a, const engine::Run& b) {
    CHECK((std::tie(a.source, a.file, a.data.produced_at, a.data.as_of) ==
           std::tie(b.source, b.file, b.data.produced_at, b.data.as_of)));
    CHECK((std::tie(*a.data.table, a.data.expiries, a.data.trust_anchors, a.data.manifest_akis) ==
           std::tie(*b.data.table, b.data.expiries, b.data.trust_anchors, b.data.manifest_akis)));
}

}  // namespace

// The file is never made anew: every later release must open it whole.
TEST_CASE("a state file of format 1 opens whole") {
    const engine::Memory wanted = full_memory();
    const Result<engine::Memory> found = store::decode(samples::data_file("state-format-1"), {});
    REQUIRE_OK(found);
    CHECK(found->snapshot->session == 0x1234);
    CHECK(found->snapshot->serial == 42);
    CHECK((*found->snapshot->table == *wanted.snapshot->table));
    REQUIRE(found->snapshot->history.size() == 1);
    const rtr::Step& step = *found->snapshot->history.front();
    CHECK((step.from == 41 && step.to == 42 && step.time == wanted.snapshot->history.front()->time));
    CHECK((step.delta == wanted.snapshot->delta_since(41)));
    CHECK((found->trust == wanted.trust));
    check_same(*found->base, *wanted.base);
    REQUIRE(found->hold);
    CHECK((found->hold->since == wanted.hold->since && found->hold->reason == "why"));
    check_same(*found->hold->run, *wanted.hold->run);
}

TEST_CASE("format 1 is what is written") {
    CHECK(std::ranges::equal(encoded(full_memory()), samples::data_file("state-format-1")));
}

TEST_CASE("a state file that is cut, changed or of another version is refused") {
    const Bytes file = encoded(full_memory());
    for (std::size_t at = 0; at < file.size(); ++at) {
        Bytes changed = file;
        changed[at] ^= 0x10U;
        REQUIRE(!store::decode(changed, {}));
        REQUIRE(!store::decode(ByteView(file).first(at), {}));
    }
    Bytes newer(file.begin(), file.end() - sizeof(Digest));
    newer[store::magic.size() + 3] = 2;
    rtr::append(newer, sha256(newer));
    CHECK_SAYS(error_of(store::decode(newer, {})), "format version 2, want 1");
}

}  // namespace state_format_test
