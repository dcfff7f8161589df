// What the journal does when the disk, or its own thread, cannot keep up.
#include <future>

#include "ccrtrd/journal/journal.hpp"
#include "src/journal/questions/queries.hpp"
#include "src/journal/writing/journal_file.hpp"
#include "support/catch.hpp"
#include "support/rig.hpp"

namespace journal_limits_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

namespace {

// A journal of 40 changes, on a disk whose free space is what the test says plus what the journal has given back.
struct SharedDisk {
    static constexpr std::uint64_t state_size = 200'000;

    SharedDisk() {
        journal_file.begin({}, rig.clock.now);
        rig.on_step = [this](const engine::Outcome& outcome) {
            journal::Entry entry = journal::entry_of(outcome, rig.clock.now);
            entry.state_is_unwritten = state_is_unwritten;
            journal_file.write(std::move(entry));
        };
        for (std::uint32_t n = 0; n <= 40; ++n) {
            rig.give(0, samples::numbered(300 * n, 300 * n + 300));
            rig.pass(1s);
        }
        journal_file.attempt([](journal::JournalDb& db) { db.database().execute("PRAGMA wal_checkpoint(TRUNCATE)"); },
                             rig.clock.now);
    }

    [[nodiscard]] journal::DiskUse use() const {
        journal::DiskUse found = journal::read_disk_use(folder.path());
        found.state = state;
        found.free = capacity - std::min(capacity, found.database + found.log);
        return found;
    }

    void leave_free(std::uint64_t bytes) { capacity = use().database + use().log + bytes; }

    void pass(Seconds time) {
        for (Seconds passed{}; passed < time; passed += 20s) rig.pass(20s);
    }

    std::size_t changes() {
        std::size_t count = 0;
        const auto read = [&](journal::JournalDb& db) {
            count = static_cast<std::size_t>(db.database().number("SELECT count(*) FROM deltas").value());
        };
        REQUIRE(!journal_file.attempt(read, rig.clock.now));
        return count;
    }

    std::uint64_t capacity = std::uint64_t{1} << 40U;
    std::uint64_t state = state_size;
    bool state_is_unwritten = false;
    samples::TemporaryFolder folder;
    samples::Rig rig{{samples::Kind::local}, 1, {.hold_time = 0s}};
    journal::JournalFile journal_file{folder.path(), {}, [this](const std::string& /*folder*/) { return use(); }};
};

}  // namespace

TEST_CASE_METHOD(SharedDisk, "a tight disk costs no history while the state file can be written") {
    leave_free(state_size / 2);
    pass(1h);
    CHECK_SAYS(journal_file.trouble().value_or(""), "nearly full");
    CHECK(changes() == 40);
}

TEST_CASE_METHOD(SharedDisk, "history gives the state file the room that it lacks, late and only once") {
    leave_free(state_size / 2);
    state_is_unwritten = true;
    pass(9min);
    CHECK(changes() == 40);
    pass(2min);
    const std::size_t left = changes();
    CHECK(left > 25);
    CHECK(use().free >= state_size);
    CHECK(use().free < 3 * state_size / 2);

    leave_free(0);
    pass(1h);
    CHECK(changes() == left);
}

TEST_CASE_METHOD(SharedDisk, "no history is dropped where all of it would not make room for the state file") {
    state = 100 * state_size;
    leave_free(0);
    state_is_unwritten = true;
    pass(1h);
    CHECK(changes() == 40);
}

TEST_CASE("while the journal drops entries, it says so and gives no table for that time") {
    samples::Rig rig({samples::Kind::local});
    journal::Entry entry;
    rig.on_step = [&](const engine::Outcome& outcome) {
        journal::Entry made = journal::entry_of(outcome, Now::read());
        if (!made.publications.empty()) entry = std::move(made);
    };
    rig.give(0, samples::numbered(0, 10));
    journal::Journal journal("", {});
    journal.begin({});

    // The journal's thread waits for the hash of a file, and meanwhile its queue fills.
    std::promise<std::optional<Digest>> hash;
    entry.publications.front().table_source.file_hash = hash.get_future().share();
    journal.write(entry);
    entry.publications.clear();
    for (int n = 0; n < 1'000'000 && !journal.trouble(); ++n) journal.write(entry);
    CHECK_SAYS(journal.trouble().value_or(""), "cannot keep up");
    hash.set_value({});

    while (Now::read().wall <= entry.now.wall) std::this_thread::sleep_for(20ms);
    const auto later = journal.table_at(Now::read().wall, {});
    REQUIRE(!later);
    CHECK_SAYS(later.error().text, "could not be written");

    entry.now = Now::read();
    journal.write(entry);
    CHECK(journal.table_at(entry.now.wall, {}).has_value());
    CHECK(!journal.trouble());
    journal.stop();
}

}  // namespace journal_limits_test
