#include "writing/disk_budget.hpp"

#include <filesystem>
#include <utility>

#include "tables/schema.hpp"
#include "writing/pruning.hpp"

namespace ccrtrd::journal {
namespace {

// With its indexes.
constexpr std::uint64_t bytes_of_record = 64;

// A write waits for no more pruning than this.
constexpr int most_rounds_before_write = 10;

std::uint64_t size_or_zero(const std::string& path) {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    return error ? 0 : size;
}

// One state file's room is for the next write, and the other lets it grow.
bool leaves_room_for_state(const DiskUse& use, std::uint64_t incoming) {
    return use.state == 0 || use.free >= 2 * use.state + 2 * incoming;
}

}  // namespace

DiskUse read_disk_use(const std::string& state_dir) {
    std::error_code unknown;  // Then `available` is the largest number.
    return {std::filesystem::space(state_dir, unknown).available, size_or_zero(state_dir + "/state"),
            size_or_zero(state_dir + "/journal.sqlite"), size_or_zero(state_dir + "/journal.sqlite-wal")};
}

DiskUse DiskBudget::use_of(const JournalDb& db) const { return db.is_on_disk() ? read_use_(state_dir_) : DiskUse(); }

// What is written lies both in the log and in the database for a moment.
std::uint64_t DiskBudget::room_before(std::uint64_t incoming) const {
    return limits_.bytes - std::min(limits_.bytes, std::max(log_room(limits_), 2 * incoming));
}

// While another program has a transaction open, each write makes the log longer, and so does pruning.
bool DiskBudget::is_blocked_by_reader(JournalDb& db, std::uint64_t incoming) const {
    const DiskUse use = use_of(db);
    return use.log > 0 && use.database + use.log + 2 * incoming > limits_.bytes && !empty_log(db);
}

void DiskBudget::make_room(JournalDb& db, std::size_t records, const Now& now) {
    if (!db.is_on_disk()) return;
    const std::uint64_t incoming = records * bytes_of_record;
    if (is_blocked_by_reader(db, incoming)) {
        throw std::runtime_error(
            "it has reached --history-size, since another program such as sqlite3 keeps a transaction open");
    }
    if (!leaves_room_for_state(use_of(db), incoming)) {
        empty_log(db);
        if (!leaves_room_for_state(use_of(db), incoming))
            throw std::runtime_error("the disk is nearly full, and the room that is left is kept for the state file");
    }
    for (int round = 0; incoming > 0 && round < most_rounds_before_write; ++round) {
        if (!shrink(db, room_before(incoming), false, now)) break;
    }
}

bool DiskBudget::enforce(JournalDb& db, bool state_is_unwritten, const Now& now) {
    if (is_blocked_by_reader(db, 0)) return false;
    const std::optional<std::uint64_t> left = room_left_by_state(db, state_is_unwritten, now);
    const bool for_state = left && *left < room_before(0);
    const bool more = shrink(db, for_state ? *left : room_before(0), for_state, now);
    if (for_state || use_of(db).log > log_room(limits_)) empty_log(db);
    return more;
}

// Returns the size to which the database must shrink so that the state file can be written, if it has come to that.
std::optional<std::uint64_t> DiskBudget::room_left_by_state(JournalDb& db, bool state_is_unwritten, const Now& now) {
    const DiskUse use = use_of(db);
    if (leaves_room_for_state(use, 0)) size_that_frees_room_.reset();
    // The next state file may be a little larger than the last.
    const std::uint64_t needed = use.state + use.state / 8;
    if (!state_is_unwritten || use.free >= needed) {
        state_lacks_room_since_.reset();
        return std::nullopt;
    }
    if (!state_lacks_room_since_) state_lacks_room_since_ = now.steady;
    if (now.steady - *state_lacks_room_since_ < patience) return std::nullopt;
    const std::uint64_t lacking = needed - use.free;
    // Where even all of history would not make enough room, none of it is dropped.
    if (!size_that_frees_room_ && use.database >= least_size(db) + lacking)
        size_that_frees_room_ = use.database - lacking;
    return size_that_frees_room_;
}

bool DiskBudget::shrink(JournalDb& db, std::uint64_t room, bool for_state, const Now& now) {
    const Pruned pruned = prune(db, limits_.keep, room, now.wall);
    // A journal that has reached its size drops entries all day long.
    const bool was_told = !for_state && told_of_size_at_ && now.steady - *told_of_size_at_ < std::chrono::days(1);
    if (!pruned.cut_short || was_told || !db.is_on_disk()) return pruned.more;
    const std::string cause =
        for_state ? fmt::format("the state file has had no room on the disk for {}", format_duration(patience))
                  : "the journal has reached --history-size";
    const Time begins = head_of(db.database(), *db.database().number("SELECT min(change) FROM changes")).time;
    notice_ =
        fmt::format("{}, so the oldest changes are dropped: history now begins at {}, though --keep-history is {}",
                    cause, format_time(begins), format_duration(limits_.keep));
    if (!for_state) told_of_size_at_ = now.steady;
    return pruned.more;
}

std::optional<std::string> DiskBudget::take_notice() { return std::exchange(notice_, std::nullopt); }

}  // namespace ccrtrd::journal
