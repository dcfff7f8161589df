#include "keeper.hpp"

#include <filesystem>
#include <utility>

#include "pruning.hpp"

namespace ccrtrd::journal {
namespace {

namespace fs = std::filesystem;

constexpr Limits memory_limits{std::chrono::hours(24), std::uint64_t{16} << 20U};
constexpr Seconds retry_interval{2};
constexpr Seconds pruning_interval{10};
constexpr Seconds longest_job{30};
constexpr std::size_t most_unwritten = 100;

}  // namespace

Keeper::Keeper(const std::string& state_dir, const Limits& limits)
    : state_dir_(state_dir),
      path_(state_dir.empty() || !limits.keeps_any() ? "" : state_dir + "/journal.sqlite"),
      limits_(is_on_disk() ? limits : memory_limits) {}

bool Keeper::hangs() const { return busy_since_.load() < Instant::clock::now() - longest_job; }

std::optional<std::string> Keeper::trouble() const {
    if (hangs()) return fmt::format("journal {} has not answered for over {}", path_, format_duration(longest_job));
    const std::lock_guard lock(mutex_);
    return trouble_;
}

void Keeper::set_trouble(std::optional<std::string> trouble, const Now& now) {
    if (trouble && trouble != trouble_) {
        report("journal_failed", log::Level::error, *trouble + "; routers are served all the same", now);
    }
    if (!trouble && trouble_) report("journal_recovered", log::Level::info, "the journal can be written again", now);
    const std::lock_guard lock(mutex_);
    trouble_ = std::move(trouble);
}

void Keeper::report(const char* kind, log::Level level, const std::string& text, const Now& now) {
    log::print(level, "{}", text);
    defer({kind, level, text}, now);
}

void Keeper::defer(Happening happening, const Now& now) {
    happening.time = happening.time.value_or(now.wall);
    if (unwritten_.size() < most_unwritten) unwritten_.push_back(std::move(happening));
}

void Keeper::open(const Now& now) {
    book_.emplace(path_, stored_, now);
    stored_ = {};
    if (was_touched_) {
        was_touched_ = false;
        book_->set_gap("unwritten");
    }
    bound_log(*book_, limits_);
}

void Keeper::let_go_if_touched(const Now& now) {
    if (!book_ || !footprint_ || *footprint_ == Footprint(path_)) return;
    book_->database().close_without_checkpoint();
    book_.reset();
    was_touched_ = true;
    report("journal_touched", log::Level::error,
           fmt::format("another program removed or changed journal {}; it is opened anew", path_), now);
}

std::optional<std::string> Keeper::attempt(const std::function<void(Book&)>& work, const Now& now) {
    busy_since_ = Instant::clock::now();
    std::optional<std::string> fault;
    try {
        let_go_if_touched(now);
        if (!book_) open(now);
        work(*book_);
    } catch (const Damaged& damage) {
        fault = damage.what();
        set_aside(*fault, now);
    } catch (const std::bad_alloc&) {
        fault = "out of memory";
    } catch (const std::exception& error) {
        fault = error.what();
    }
    if (is_on_disk()) footprint_.emplace(path_);
    busy_since_ = Instant::max();
    return fault;
}

void Keeper::set_aside(const std::string& why, const Now& now) {
    if (book_) book_->database().close_without_checkpoint();
    book_.reset();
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

void Keeper::begin(Stored stored, const Now& now) {
    stored_ = std::move(stored);
    note({"started", log::Level::info, "ccrtrd " CCRTRD_VERSION " started"}, now);
}

void Keeper::note(const Happening& happening, const Now& now) {
    const bool failed = attempt([&](Book& book) { book.note(happening, now.wall); }, now).has_value();
    if (failed) defer(happening, now);
}

// With no open journal, no change awaits it.
void Keeper::add_impact(ImpactReport report, const Now& now) {
    if (book_) attempt([&](Book& book) { book.impacts().add(std::move(report)); }, now);
}

void Keeper::write(Entry entry) {
    // A table that is no longer served must not be kept alive for a journal that will not open.
    if (!book_ && entry.serving && stored_.snapshot && stored_.snapshot->serial != entry.serial && retry_at_)
        stored_ = {};
    const bool has_news = !entry.publications.empty();
    entry.follows_loss |= has_skipped_;
    entry.happenings.insert(entry.happenings.begin(), unwritten_.begin(), unwritten_.end());
    unwritten_.clear();

    has_skipped_ = retry_at_ && entry.now.steady < *retry_at_ && !has_news;
    std::optional<std::string> fault;
    if (!has_skipped_) fault = attempt([&](Book& book) { book.write(entry); }, entry.now);
    if (fault || has_skipped_) {
        for (Happening& happening : entry.happenings) defer(std::move(happening), entry.now);
    }
    if (has_skipped_) return;

    retry_at_ = fault ? std::optional(entry.now.steady + retry_interval) : std::nullopt;
    set_trouble(fault ? std::optional(fmt::format("cannot write to journal {}: {}", path_, *fault)) : std::nullopt,
                entry.now);
    if (book_ && (has_news || entry.now.steady - pruned_at_ >= pruning_interval)) keep_within_limits(entry.now);
}

// The state file is written anew beside the old one, and matters more.
std::uint64_t Keeper::shortfall() const {
    if (!is_on_disk()) return 0;
    std::error_code no_state;
    std::error_code no_disk;
    const std::uintmax_t wanted = 2 * fs::file_size(state_dir_ + "/state", no_state);
    const std::uintmax_t free = fs::space(state_dir_, no_disk).available;
    return no_state || no_disk ? 0 : wanted - std::min(wanted, free);
}

void Keeper::keep_within_limits(const Now& now) {
    bool more = false;
    std::uint64_t wanted = 0;
    attempt(
        [&](Book& book) {
            wanted = shortfall();
            more = prune(book, limits_, wanted, now.wall);
        },
        now);
    if (wanted > 0 && !is_short_of_room_) {
        report("journal_pruned", log::Level::warning,
               fmt::format("the disk of {} is nearly full, so the journal's oldest entries are dropped", state_dir_),
               now);
    }
    is_short_of_room_ = wanted > 0;
    pruned_at_ = more ? now.steady - pruning_interval : now.steady;
}

void Keeper::set_limits(const Limits& limits) {
    if (!is_on_disk()) return;
    limits_ = limits;
    const Now now = Now::read();
    attempt([this](Book& book) { bound_log(book, limits_); }, now);
    keep_within_limits(now);
}

void Keeper::close(const Now& now, bool told_of_all) {
    note({"stopped", log::Level::info, "ccrtrd stopped"}, now);
    if (told_of_all && !has_skipped_) attempt([&](Book& book) { book.close(now); }, now);
    book_.reset();
}

}  // namespace ccrtrd::journal
