// The engine and the journal among restarts, kills, clock steps, pruning and a full disk.
#include <csignal>
#include <filesystem>
#include <ranges>
#include <set>

#include <sys/resource.h>

#include "src/journal/questions/queries.hpp"
#include "src/journal/writing/journal_file.hpp"
#include "support/catch.hpp"
#include "support/rig.hpp"

namespace past_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using journal::JournalDb;

namespace {

// While one lives, no write to a file reaches beyond so many bytes.
class FullDisk {
public:
    explicit FullDisk(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
        ::getrlimit(RLIMIT_FSIZE, &usual_);
        const rlimit lowered{bytes, usual_.rlim_max};
        ::setrlimit(RLIMIT_FSIZE, &lowered);
    }
    FullDisk(const FullDisk&) = delete;
    ~FullDisk() {
        ::setrlimit(RLIMIT_FSIZE, &usual_);
        static_cast<void>(std::signal(SIGXFSZ, handler_));
    }

private:
    void (*handler_)(int);
    rlimit usual_{};
};

// What routers had from one step to the next.
struct Stretch {
    Time from;
    Time until;
    rtr::SharedTable table;  // null: none
    bool is_last = false;    // The table was not replaced within its first second, or not with the journal's knowledge.
};

struct Tally {
    int tables = 0;
    int gaps = 0;
    int pruned = 0;
    int ambiguous = 0;
    int failed_writes = 0;
    int verdicts_changed = 0;
};

class Walk {
public:
    Walk(unsigned seed, Tally& tally)
        : random_(seed), rig_({samples::Kind::local}, seed, {.max_age = 2h, .hold_time = 20min}), tally_(tally) {
        if (seed % 3 == 1) limits_.keep = 5h;
        if (seed % 3 == 2) limits_.bytes = 80'000;
        rig_.on_step = [this](const engine::Outcome& outcome) { record(outcome); };
        start();
    }

    void act() {
        pass(Seconds(1 + below(below(2) == 0 ? 15 : 900)));
        const unsigned choice = below(24);
        if (choice < 12) give();
        if (choice == 12) rig_.set_rules(samples::random_rules(random_));
        if (choice == 13) rig_.accept();
        if (choice == 14) pass(3h);
        if (choice == 15) rig_.jump(Seconds(60 + below(3000)));
        if (choice == 16) rig_.jump(-Seconds(1 + below(3000)));
        if (choice == 17) restart(false);
        if (choice == 18) restart(true);
        if (choice == 19) disk_ = below(100'000);
        if (choice > 19) disk_.reset();
    }

    void check(int times) {
        const auto fault = keeper_->attempt(
            [&](JournalDb& db) {
                for (int left = times; left > 0; --left) {
                    const Stretch& stretch = truth_.at(below(truth_.size()));
                    check_table(db, stretch.from);
                    check_table(db, stretch.from + Seconds(below(600)));
                }
                check_selection(db);
            },
            rig_.clock.now);
        if (fault) FAIL(*fault);
        for (const auto& file : std::filesystem::directory_iterator(folder_.path())) {
            REQUIRE(!file.path().string().contains("damaged"));
        }
    }

private:
    unsigned below(std::size_t bound) { return static_cast<unsigned>(random_() % bound); }

    void give() {
        const auto anchors = static_cast<std::uint8_t>(below(8) == 0 ? 1 : 2);
        rig_.offer(0, samples::dataset(samples::random_table(random_), rig_.clock.now.wall, anchors));
    }

    void pass(Seconds time) {
        if (!truth_.empty()) truth_.back().until += time;
        rig_.pass(time);
    }

    void start() {
        keeper_.emplace(folder_.path(), limits_);
        keeper_->begin({rig_.memory ? rig_.memory->snapshot : nullptr}, rig_.clock.now);
        rig_.restart();
    }

    void restart(bool is_kill) {
        if (is_kill) {
            // The kill may come before the journal, or the state file, has the last change.
            const auto stored = rig_.memory;
            if (below(2) == 0) keeper_.reset();
            give();
            if (below(2) == 0) rig_.memory = stored;
        } else {
            keeper_->close(rig_.clock.now, true);
        }
        rig_.clock.pass(Seconds(1 + below(600)));
        if (below(4) == 0) rig_.clock.jump(-Seconds(below(2000)));
        start();
    }

    void record(const engine::Outcome& outcome) {
        const Now& now = rig_.clock.now;
        if (keeper_) {
            const FullDisk disk(disk_.value_or(RLIM_INFINITY));
            keeper_->write(journal::entry_of(outcome, now));
        }
        const bool is_written = keeper_ && !keeper_->trouble();
        if (keeper_ && !is_written) ++tally_.failed_writes;
        const rtr::SharedSnapshot served = rig_.served();
        if (is_written && served && last_step_ == now.steady && truth_.back().from == now.wall) {
            truth_.back().is_last = false;
        }
        last_step_ = now.steady;
        truth_.push_back({now.wall, now.wall, served ? served->table : nullptr, true});
        if (is_written && served && !journal::entry_of(outcome, now).publications.empty()) changed_.insert(now.wall);
    }

    void check_table(JournalDb& db, Time time) {
        INFO("at " << format_time(time));
        const auto past = journal::queries::table_at(db, time, {}, rig_.clock.now.wall);
        if (!past) {
            const std::string& why = past.error().text;
            INFO(why);
            const bool is_before = why.contains("before the journal");
            REQUIRE((is_before || why.contains("in a gap") || time > rig_.clock.now.wall));
            const bool prunes = limits_.keep != journal::Limits().keep || limits_.bytes != journal::Limits().bytes;
            if (!prunes) REQUIRE(!changed_.contains(time));
            if (is_before && changed_.contains(time)) ++tally_.pruned;
            if (why.contains("in a gap")) ++tally_.gaps;
            return;
        }
        REQUIRE(std::ranges::any_of(truth_, [&](const Stretch& one) {
            const bool covers = one.from == time ? one.is_last : one.from < time && time < one.until;
            return covers && one.table && *one.table == *past->table;
        }));
        ++tally_.tables;
        if (past->ambiguous) ++tally_.ambiguous;
        check_story(db, time, *past);
    }

    // The indexes must tell what undoing whole changes does.
    void check_story(JournalDb& db, Time time, const journal::PastTable& past) {
        const rtr::Prefix route = some_prefix();
        const rtr::Asn origin = below(3);
        const auto story = journal::queries::story(db, route, origin, time, rig_.clock.now.wall);
        REQUIRE(story);
        const verify::Validity verdict = verify::validate(*past.table, route, origin).validity;
        REQUIRE(verify::validate(*story->covering.table, route, origin).validity == verdict);
        rtr::Table table = *past.table;
        for (const journal::Change& change : all_changes(db, {}) | std::views::reverse) {
            if (change.head.sequence > past.head.sequence) continue;
            table = patch(table, {.announced = change.delta.withdrawn, .withdrawn = change.delta.announced});
            const verify::Validity before = verify::validate(table, route, origin).validity;
            if (before == verdict) continue;
            REQUIRE((story->before == before && story->since == change.head.time));
            ++tally_.verdicts_changed;
            return;
        }
        REQUIRE(!story->change);
    }

    void check_selection(JournalDb& db) {
        verify::Selector selector;
        if (below(3) > 0) selector.prefix = some_prefix();
        if (below(2) > 0) selector.asn = below(3);
        const std::vector<journal::Change> selected = all_changes(db, selector);
        auto next = selected.begin();
        for (const journal::Change& change : all_changes(db, {})) {
            const rtr::Delta wanted{.announced = selector.select(change.delta.announced),
                                    .withdrawn = selector.select(change.delta.withdrawn)};
            if (wanted.empty()) continue;
            REQUIRE(next != selected.end());
            REQUIRE((next->head.sequence == change.head.sequence && next->delta == wanted));
            ++next;
        }
        REQUIRE(next == selected.end());
    }

    rtr::Prefix some_prefix() {
        const rtr::Family family = below(2) == 0 ? rtr::Family::ipv4 : rtr::Family::ipv6;
        return rtr::Prefix{family, std::uint64_t{below(4)} << 62U}.truncated(8 * below(4));
    }

    std::vector<journal::Change> all_changes(JournalDb& db, const verify::Selector& selector) {
        std::vector<journal::Change> changes;
        for (journal::Window window{.limit = 1 + below(40)};;) {
            const journal::ChangePage page = journal::queries::changes(db, window, selector).value();
            changes.insert(changes.end(), page.items.begin(), page.items.end());
            if (!page.more) return changes;
            window.cursor = page.cursor;
        }
    }

    std::mt19937 random_;
    samples::TemporaryFolder folder_;
    samples::Rig rig_;
    Tally& tally_;
    journal::Limits limits_;
    std::optional<journal::JournalFile> keeper_;
    std::optional<rlim_t> disk_;
    std::vector<Stretch> truth_;
    std::set<Time> changed_;  // The journal must know these seconds, until it prunes them.
    Instant last_step_;
};

}  // namespace

TEST_CASE("the journal gives the table that routers had, or says that it has none", "[walk]") {
    const char* wanted = std::getenv("CCRTRD_MODEL_SEEDS");
    const unsigned seeds = wanted != nullptr ? static_cast<unsigned>(std::stoul(wanted)) : 12;
    Tally tally;
    for (unsigned seed = 1; seed <= seeds; ++seed) {
        INFO("seed " << seed);
        Walk walk(seed, tally);
        for (int step = 1; step <= 200; ++step) {
            INFO("step " << step);
            walk.act();
            if (step % 20 == 0) walk.check(10);
        }
    }
    for (const int count :
         {tally.tables, tally.gaps, tally.pruned, tally.ambiguous, tally.failed_writes, tally.verdicts_changed}) {
        CHECK(count > 0);
    }
}

}  // namespace past_test
