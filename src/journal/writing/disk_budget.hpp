#pragma once

#include "writing/journal_db.hpp"

namespace ccrtrd::journal {

// In bytes. All are 0 for a journal in memory.
struct DiskUse {
    std::uint64_t free = 0;
    std::uint64_t state = 0;  // the state file
    std::uint64_t database = 0;
    std::uint64_t log = 0;  // SQLite's write-ahead log
};

DiskUse read_disk_use(const std::string& state_dir);

// Decides what the journal may write and what it must drop. It shares the disk with the state file, which matters more
// and is written anew beside the old one. Calls throw as Database's do.
class DiskBudget {
public:
    using ReadUse = std::function<DiskUse(const std::string& state_dir)>;

    // How long the state file must have lacked room before history is dropped for it.
    static constexpr Seconds patience = std::chrono::minutes(10);

    DiskBudget(std::string state_dir, const Limits& limits, ReadUse read_use)
        : state_dir_(std::move(state_dir)), limits_(limits), read_use_(std::move(read_use)) {}

    [[nodiscard]] const Limits& limits() const { return limits_; }
    void set_limits(const Limits& limits) { limits_ = limits; }

    // Call it before a write of so many records. It throws, with the cause, if the journal must not be written now.
    void make_room(JournalDb& db, std::size_t records, const Now& now);
    // Drops a bounded part of what is beyond the limits, and returns whether there is more to do.
    bool enforce(JournalDb& db, bool state_is_unwritten, const Now& now);

    // Says that history was dropped before its time, if that is news.
    std::optional<std::string> take_notice();

private:
    [[nodiscard]] DiskUse use_of(const JournalDb& db) const;
    [[nodiscard]] std::uint64_t room_before(std::uint64_t incoming) const;
    [[nodiscard]] bool is_blocked_by_reader(JournalDb& db, std::uint64_t incoming) const;
    std::optional<std::uint64_t> room_left_by_state(JournalDb& db, bool state_is_unwritten, const Now& now);
    bool shrink(JournalDb& db, std::uint64_t room, bool for_state, const Now& now);

    std::string state_dir_;
    Limits limits_;
    ReadUse read_use_;
    std::optional<Instant> state_lacks_room_since_;
    // Set once in each shortage, so that a program which goes on filling the disk cannot take all history bit by bit.
    std::optional<std::uint64_t> size_that_frees_room_;
    std::optional<Instant> told_of_size_at_;
    std::optional<std::string> notice_;
};

}  // namespace ccrtrd::journal
