#include "ccrtrd/store/state_format.hpp"

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/records.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace state_format_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::vrp;

namespace {

using engine::Anchor;
using engine::share;

const Now written = samples::Clock().now;

engine::SharedRun folder_run(Dataset data) {
    const engine::Age age = engine::Age::of(data.as_of, {}, written);
    return std::make_shared<const engine::Run>(
        engine::Run{"folder", "folder/rpki.ccr", std::make_shared<const Dataset>(std::move(data)), age, written.wall});
}

Now ago(Seconds span) { return {written.wall - span, written.steady - span}; }

// Has every part of format 1: history, a served table unlike the base, times of expiry and a hold.
engine::StoredState memory_of_format_1() {
    const Time start = written.wall;
    const rtr::Table first = samples::table_of({vrp("192.0.2.0/24", 24, 64'496), vrp("2001:db8::/32", 48, 64'497)},
                                               {{64'496, {64'500, 64'501}}}, {samples::router_key(1, 64'496)});
    const rtr::Table second = unite(first, samples::numbered(1, 3));
    const rtr::SharedTable served = share(unite(second, samples::numbered(9, 10)));
    Dataset base = samples::dataset(second, start);
    base.as_of = start - 5min;
    base.expiries[start + 1h] = samples::numbered(1, 2);
    const Anchor certificate{Anchor::Kind::certificate, samples::key_id(2)};
    const Anchor manifest{Anchor::Kind::manifest, samples::key_id(2)};
    engine::GuardState guard{.file = folder_run(samples::dataset(samples::numbered(1, 3), start, 1)),
                             .let_through = folder_run(base),
                             .trusted = {{Anchor::Kind::certificate, samples::key_id(1)}, certificate, manifest},
                             .last_id = 1};
    guard.holds = {{1,
                    start - 1min,
                    "why",
                    share(first),
                    {certificate, manifest},
                    {},
                    second.counts(),
                    guard.let_through->age,
                    {start - 1min, start}}};
    return {.snapshot = std::make_shared<const rtr::Snapshot>(
                advance({.session = 0x1234, .serial = 41}, served, {41, 42, start, diff(first, *served)})),
            .guard = std::make_shared<const engine::GuardState>(guard),
            .last_files = {{"folder", {start, guard.file->age}}},
            .taken_at = written};
}

// Adds every part of format 2.
engine::StoredState memory_of_format_2() {
    engine::StoredState memory = memory_of_format_1();
    engine::GuardState guard = *memory.guard;
    Dataset held = *guard.file->data;
    held.has_aspas = false;
    held.labels = {{"north", samples::numbered(1, 2)}, {"south", samples::numbered(2, 3)}};
    held.valid_until = written.wall + 2h;
    held.failed_tals = 1;
    held.bad_records = 2;
    held.first_bad_record = "line 7";
    guard.file = std::make_shared<const engine::Run>(engine::Run{.source = "rtr://cache:323",
                                                                 .file = "rtr://cache:323",
                                                                 .data = std::make_shared<const Dataset>(held),
                                                                 .age = engine::Age::of_now(ago(9s)),
                                                                 .written = written.wall,
                                                                 .channel = engine::Channel::rtr,
                                                                 .disowned = true});
    guard.holds.push_back({++guard.last_id,
                           written.wall - 10s,
                           "and why",
                           share(samples::numbered(20, 22)),
                           {},
                           {},
                           {.ipv4 = 7, .aspas = 3},
                           guard.let_through->age});
    for (engine::Hold& hold : guard.holds) hold.first = {hold.since, written.wall - 9s, true};
    guard.joined = share(samples::numbered(20, 21));
    guard.recent = {
        {written.wall - 30min, written.wall - 29min, share(samples::numbered(30, 33)), {.ipv6 = 5, .keys = 1}}};
    guard.trusted.back().host = "rpki.example.net";
    guard.gone = {{.kind = Anchor::Kind::label, .source = "folder", .label = "west"}};
    memory.guard = std::make_shared<const engine::GuardState>(guard);
    memory.last_files["https://validator.example/json"] = {written.wall, guard.let_through->age, Digest{7}, 9};
    const auto exception = [](engine::ExceptionId id, slurm::Rule rule, bool protects = false) {
        return engine::Exception{id,       std::move(rule),   protects ? "--protect" : "root",
                                 protects, written.wall - 1h, ago(-2h)};
    };
    memory.exceptions = std::make_shared<const engine::ExceptionState>(engine::ExceptionState{
        {exception(2, {.comment = "ticket 7", .what = vrp("2001:db8::/32", 48, 64'496)}),
         exception(3, {.what = slurm::PrefixFilter{rtr::parse_prefix("192.0.2.0/24").value()}}),
         exception(4, {.what = slurm::PrefixFilter{.asn = 0}}), exception(5, {.what = slurm::AspaFilter{64'496}}),
         exception(7, {.what = vrp("198.51.100.0/24", 24, 64'497)}, true)},
        {vrp("203.0.113.0/24", 24, 64'497)},
        8,
        {exception(6, {.what = vrp("10.0.0.0/8", 8, 64'497)}, true)}});
    return memory;
}

// Adds every part of format 3.
engine::StoredState memory_of_format_3() {
    engine::StoredState memory = memory_of_format_2();
    engine::GuardState guard = *memory.guard;
    Dataset base = *guard.let_through->data;
    base.has_keys = false;
    base.dated_by_anchors = true;
    base.repositories = {
        {{"rpki.example.net", {230, written.wall - 1h, true}}, {"other.example", {3}}}, 240, written.wall};
    guard.let_through =
        engine::changed(folder_run(base), [](engine::Run& run) { run.channel = engine::Channel::cache_export; });
    guard.file = engine::changed(guard.file, [](engine::Run& run) { run.contact = engine::Age::of_now(ago(2s)); });
    guard.shrunk = guard.holds.back().repositories = {{"rpki.example.net", 230, 18, written.wall - 10s}};
    guard.holds.back().extension = 3h;
    guard.holds.back().before = base.repositories;
    guard.recent.back().labels["north"] = samples::numbered(30, 32);
    guard.kept = share(samples::table_of({}, {{64'496, {64'500, 64'501}}}));
    guard.kept_from = "another folder";
    guard.manifests = {{"rpki.example.net", 230}};
    guard.most_vrps = 12'345;
    guard.last_id = 9;
    guard.extended_until = written.wall + 5h;
    memory.guard = std::make_shared<const engine::GuardState>(guard);
    memory.last_files["folder"].expiry_counts =
        std::make_shared<const engine::ExpiryCounts>(engine::ExpiryCounts{{written.wall + 1h, 100'000}});
    Dataset extra = samples::dataset(samples::numbered(40, 43), written.wall - 2h, 0);
    extra.expiries[written.wall + 3h] = samples::numbered(40, 41);
    memory.extras = {folder_run(extra)};
    return memory;
}

Bytes encoded(const engine::StoredState& memory) {
    Bytes file;
    store::encode(memory, [&](ByteView piece) { rtr::append(file, piece); });
    return file;
}

void check_same(const engine::Run& a, const engine::Run& b) {
    const auto parts = [](const Dataset& data) {
        return std::tie(data.produced_at, data.as_of, *data.table, data.expiries, data.trust_anchors,
                        data.manifest_akis, data.has_aspas, data.labels, data.valid_until, data.failed_tals,
                        data.bad_records, data.first_bad_record, data.has_keys, data.dated_by_anchors,
                        data.repositories);
    };
    CHECK((parts(*a.data) == parts(*b.data)));
    const auto origin = [](const engine::Run& run) {
        return std::tie(run.source, run.file, run.disowned, run.age, run.written, run.channel, run.contact);
    };
    CHECK((origin(a) == origin(b)));
}

void check_same(const engine::GuardState& a, const engine::GuardState& b) {
    check_same(*a.let_through, *b.let_through);
    check_same(*a.file, *b.file);
    const auto rest = [](const engine::GuardState& one) {
        return std::tie(one.trusted, one.gone, *one.joined, *one.kept, one.kept_from, one.manifests, one.shrunk,
                        one.most_vrps, one.last_id, one.extended_until);
    };
    CHECK((rest(a) == rest(b)));
    CHECK(a.trusted.back().host == b.trusted.back().host);
    const auto of_hold = [](const engine::Hold& one) {
        return std::tie(one.id, one.since, one.reason, *one.records, one.anchors, one.repositories, one.served, one.age,
                        one.first, one.extension, one.before);
    };
    CHECK(std::ranges::equal(a.holds, b.holds, {}, of_hold, of_hold));
    const auto of_withdrawals = [](const engine::Withdrawals& one) {
        return std::tie(one.first, one.last, *one.records, one.served, one.labels);
    };
    CHECK(std::ranges::equal(a.recent, b.recent, {}, of_withdrawals, of_withdrawals));
}

void check_opens_whole(const std::string& name, const engine::StoredState& wanted) {
    const Result<engine::StoredState> found = store::decode(samples::data_file(name), written);
    REQUIRE_OK(found);
    CHECK(found->snapshot->session == 0x1234);
    CHECK(found->snapshot->serial == 42);
    CHECK((*found->snapshot->table == *wanted.snapshot->table));
    REQUIRE(found->snapshot->history.size() == 1);
    const rtr::Step& step = *found->snapshot->history.front();
    CHECK((step.from == 41 && step.to == 42 && step.time == wanted.snapshot->history.front()->time));
    CHECK((step.delta == wanted.snapshot->delta_since(41)));
    check_same(*found->guard, *wanted.guard);
    const auto of_file = [](const auto& entry) {
        const auto& [source, file] = entry;
        return std::tuple(source, file.produced_at, file.age, file.undated_body, file.stamp,
                          file.expiry_counts ? *file.expiry_counts : engine::ExpiryCounts());
    };
    CHECK(std::ranges::equal(found->last_files, wanted.last_files, {}, of_file, of_file));
    CHECK((*found->exceptions == *wanted.exceptions));
    REQUIRE(found->extras.size() == wanted.extras.size());
    if (!wanted.extras.empty()) check_same(*found->extras.front(), *wanted.extras.front());
}

}  // namespace

// These files are never made anew: every later release must open them whole.
TEST_CASE("a state file of format 1 opens whole") {
    // It has the date of its data and no age. The engine works that out when it starts.
    engine::StoredState memory = memory_of_format_1();
    engine::GuardState guard = *memory.guard;
    guard.let_through = engine::changed(guard.let_through, [](engine::Run& run) { run.age.born = written.steady; });
    guard.holds.front().age = guard.let_through->age;
    memory.guard = std::make_shared<const engine::GuardState>(guard);
    check_opens_whole("state-format-1", memory);
}

TEST_CASE("a state file of format 2 opens whole") { check_opens_whole("state-format-2", memory_of_format_2()); }

TEST_CASE("a state file of format 3 opens whole") { check_opens_whole("state-format-3", memory_of_format_3()); }

TEST_CASE("format 3 is what is written") {
    CHECK(std::ranges::equal(encoded(memory_of_format_3()), samples::data_file("state-format-3")));
}

TEST_CASE("a state file that is cut, changed or of another version is refused") {
    const Bytes file = encoded(memory_of_format_3());
    for (std::size_t at = 0; at < file.size(); ++at) {
        Bytes changed = file;
        changed[at] ^= 0x10U;
        REQUIRE(!store::decode(changed, {}));
        REQUIRE(!store::decode(ByteView(file).first(at), {}));
    }
    Bytes newer(file.begin(), file.end() - sizeof(Digest));
    newer[store::magic.size() + 3] = 4;
    rtr::append(newer, sha256(newer));
    CHECK_SAYS(error_of(store::decode(newer, {})), "format version 4, want 1 to 3");
}

}  // namespace state_format_test
