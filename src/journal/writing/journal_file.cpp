#include "writing/journal_file.hpp"

#include <filesystem>
#include <utility>

#include <unistd.h>

#include "tables/exceptions.hpp"
#include "writing/pruning.hpp"

namespace ccrtrd::journal {
namespace {

namespace fs = std::filesystem;

constexpr Limits memory_limits{std::chrono::hours(24), std::uint64_t{16} << 20U};
constexpr Seconds retry_interval{2};
constexpr Seconds pruning_interval{10};
constexpr std::size_t most_unwritten = 100;

}  // namespace

JournalFile::JournalFile(const std::string& state_dir, const Limits& limits, DiskBudget::ReadUse read_use)
    : path_(state_dir.empty() || !limits.keeps_any() ? "" : state_dir + "/journal.sqlite"),
      budget_(state_dir, is_on_disk() ? limits : memory_limits, std::move(read_use)) {}

std::optional<std::string> JournalFile::trouble() const {
    if (hangs()) return fmt::format("journal {} {}", path_, job_.complaint());
    const std::lock_guard lock(mutex_);
    return trouble_;
}

void JournalFile::set_trouble(std::optional<std::string> trouble, const Now& now) {
    if (trouble && trouble != trouble_) {
        report("journal_failed", log::Level::error, *trouble + "; routers are served all the same", now);
    }
    if (!trouble && trouble_) report("journal_recovered", log::Level::info, "the journal can be written again", now);
    const std::lock_guard lock(mutex_);
    trouble_ = std::move(trouble);
}

void JournalFile::report(const char* kind, log::Level level, const std::string& text, const Now& now) {
    log::print(level, "{}", text);
    defer({kind, level, text}, now);
}

void JournalFile::defer(Happening happening, const Now& now) {
    happening.time = happening.time.value_or(now.wall);
    if (unwritten_.size() < most_unwritten) unwritten_.push_back(std::move(happening));
}

void JournalFile::open() {
    db_.emplace(path_, stored_);
    stored_ = {};
    if (was_touched_) {
        was_touched_ = false;
        db_->set_gap(GapCause::unwritten);
    }
    bound_log(*db_, budget_.limits());
}

void JournalFile::let_go_if_touched(const Now& now) {
    if (!db_ || !footprint_ || *footprint_ == Footprint(path_)) return;
    db_->database().close_without_checkpoint();
    db_.reset();
    was_touched_ = true;
    report("journal_touched", log::Level::error,
           fmt::format("another program removed or changed journal {}; it is opened anew", path_), now);
}

// A file that SQLite has opened read-only stays so until it is opened anew.
void JournalFile::let_go_if_writable_again() {
    if (!is_read_only_ || ::access(path_.c_str(), W_OK) != 0) return;
    for (const char* suffix : {"-wal", "-shm"}) {
        // SQLite gave these the mode that the database had then, and no one thinks of putting them right too.
        const std::string file = path_ + suffix;
        std::error_code ignored;
        fs::permissions(file, fs::perms::owner_write, fs::perm_options::add | fs::perm_options::nofollow, ignored);
        if (::access(file.c_str(), W_OK) != 0 && errno != ENOENT) return;
    }
    is_read_only_ = false;
    db_.reset();
}

std::optional<std::string> JournalFile::attempt(const std::function<void(JournalDb&)>& work, const Now& now) {
    job_.begin();
    std::optional<std::string> fault;
    try {
        let_go_if_touched(now);
        let_go_if_writable_again();
        if (!db_) open();
        work(*db_);
    } catch (const Damaged& damage) {
        fault = damage.what();
        set_aside(*fault, now);
    } catch (const ReadOnly& error) {
        fault = error.what();
        is_read_only_ = true;
    } catch (const std::bad_alloc&) {
        fault = "out of memory";
    } catch (const std::exception& error) {
        fault = error.what();
    }
    if (is_on_disk()) footprint_.emplace(path_);
    job_.end();
    return fault;
}

void JournalFile::set_aside(const std::string& why, const Now& now) {
    if (db_) db_->database().close_without_checkpoint();
    db_.reset();
    if (!is_on_disk()) return;
    std::error_code error;
    std::string aside = fmt::format("{}.damaged-{}", path_, unix_time(now.wall));
    while (fs::exists(aside, error)) aside += '+';
    // SQLite's write-ahead log goes first: it must never be applied to a new database.
    for (const char* suffix : {"-wal", "-shm", ""}) fs::rename(path_ + suffix, aside + suffix, error);
    if (error) return;
    report("journal_damaged", log::Level::error,
           fmt::format("the journal is damaged: {}; it is set aside as {}, and a new one begins", why, aside), now);
}

void JournalFile::begin(Stored stored, const Now& now) {
    const engine::ExceptionState exceptions = std::move(stored.exceptions);
    stored_ = {std::move(stored.snapshot)};
    note({"started", log::Level::info, "ccrtrd " CCRTRD_VERSION " started"}, now);
    const auto tell_of_differences = [&](JournalDb& db) {
        for (const Happening& one : compare_exceptions(db.database(), exceptions, now.wall)) {
            report(one.kind.c_str(), one.level, one.text, now);
        }
    };
    attempt(tell_of_differences, now);
}

void JournalFile::note(const Happening& happening, const Now& now) {
    const auto write_it = [&](JournalDb& db) {
        budget_.make_room(db, 0, now);
        db.note(happening, now.wall);
    };
    if (attempt(write_it, now)) defer(happening, now);
}

void JournalFile::interrupt(const Now& now) {
    if (db_) db_->interrupt();
    defer({"journal_failed", log::Level::error, falls_behind}, now);
}

// With no open journal, no change awaits it.
void JournalFile::add_impact(ImpactReport report, const Now& now) {
    if (db_) attempt([&](JournalDb& db) { db.impacts().add(std::move(report)); }, now);
}

void JournalFile::write(Entry entry) {
    // A table that is no longer served must not be kept alive for a journal that will not open.
    if (!db_ && entry.serving && stored_.snapshot && stored_.snapshot->serial != entry.serial && retry_at_)
        stored_ = {};
    const bool has_news = !entry.publications.empty();
    entry.follows_loss |= has_skipped_;
    entry.happenings.insert(entry.happenings.begin(), unwritten_.begin(), unwritten_.end());
    unwritten_.clear();

    has_skipped_ = retry_at_ && entry.now.steady < *retry_at_ && !has_news;
    std::optional<std::string> fault;
    unwritten_records_ = std::max(unwritten_records_, entry.changed_records());
    state_is_unwritten_ = entry.state_is_unwritten;
    const auto write_it = [&](JournalDb& db) {
        db.write(entry, [&] { budget_.make_room(db, unwritten_records_, entry.now); });
    };
    if (!has_skipped_) fault = attempt(write_it, entry.now);
    if (fault || has_skipped_) {
        for (Happening& happening : entry.happenings) defer(std::move(happening), entry.now);
    }
    if (has_skipped_) return;

    if (!fault) unwritten_records_ = 0;
    retry_at_ = fault ? std::optional(entry.now.steady + retry_interval) : std::nullopt;
    set_trouble(fault ? std::optional(fmt::format("cannot write to journal {}: {}", path_, *fault)) : std::nullopt,
                entry.now);
    if (db_ && (has_news || entry.now.steady - pruned_at_ >= pruning_interval)) keep_within_limits(entry.now);
}

void JournalFile::keep_within_limits(const Now& now) {
    bool more = false;
    attempt([&](JournalDb& db) { more = budget_.enforce(db, state_is_unwritten_, now); }, now);
    if (const auto notice = budget_.take_notice()) report("journal_pruned", log::Level::warning, *notice, now);
    pruned_at_ = more ? now.steady - pruning_interval : now.steady;
}

void JournalFile::set_limits(const Limits& limits) {
    if (!is_on_disk()) return;
    budget_.set_limits(limits);
    const Now now = Now::read();
    attempt([&](JournalDb& db) { bound_log(db, limits); }, now);
    keep_within_limits(now);
}

void JournalFile::close(const Now& now, bool told_of_all) {
    note({"stopped", log::Level::info, "ccrtrd stopped"}, now);
    if (told_of_all && !has_skipped_) attempt([&](JournalDb& db) { db.close(now); }, now);
    db_.reset();
}

}  // namespace ccrtrd::journal
