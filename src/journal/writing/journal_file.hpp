#pragma once

#include <atomic>
#include <mutex>

#include "ccrtrd/base/hang_detector.hpp"
#include "writing/disk_budget.hpp"
#include "writing/footprint.hpp"
#include "writing/journal_db.hpp"

namespace ccrtrd::journal {

inline constexpr const char* falls_behind =
    "the journal cannot keep up with the changes, so it drops them, and this time is a gap in it";

// Keeps the journal open and within its limits, and lets none of its faults out. All but the first group of calls
// are for the journal's thread.
class JournalFile {
public:
    JournalFile(const std::string& state_dir, const Limits& limits, DiskBudget::ReadUse read_use = read_disk_use);

    [[nodiscard]] bool is_on_disk() const { return !path_.empty(); }
    [[nodiscard]] std::optional<std::string> trouble() const;
    [[nodiscard]] bool hangs() const { return job_.hangs(); }

    void begin(Stored stored, const Now& now);
    void write(Entry entry);
    // An entry was dropped before it came here, so a gap begins.
    void interrupt(const Now& now);
    void note(const Happening& happening, const Now& now);
    void add_impact(ImpactReport report, const Now& now);
    void set_limits(const Limits& limits);
    // `told_of_all`: no entry before this was dropped.
    void close(const Now& now, bool told_of_all);

    // Gives `work` the open journal, and returns its fault if it has one. A damaged journal is set aside.
    std::optional<std::string> attempt(const std::function<void(JournalDb&)>& work, const Now& now);

private:
    void open();
    void let_go_if_touched(const Now& now);
    void let_go_if_writable_again();
    void report(const char* kind, log::Level level, const std::string& text, const Now& now);
    void defer(Happening happening, const Now& now);
    void set_aside(const std::string& why, const Now& now);
    void keep_within_limits(const Now& now);
    void set_trouble(std::optional<std::string> trouble, const Now& now);

    const std::string path_;
    DiskBudget budget_;
    std::optional<JournalDb> db_;
    Stored stored_;                     // until the journal has been opened with it, or it has been replaced
    std::vector<Happening> unwritten_;  // a few, for when it can be written again
    std::optional<Instant> retry_at_;   // after a fault
    bool has_skipped_ = false;
    Instant pruned_at_;
    std::size_t unwritten_records_ = 0;  // about as many as the change that catches up will have
    bool state_is_unwritten_ = false;
    bool is_read_only_ = false;
    bool was_touched_ = false;
    std::optional<Footprint> footprint_;  // as the last job left it

    HangDetector job_{Seconds(30)};
    mutable std::mutex mutex_;
    std::optional<std::string> trouble_;
};

}  // namespace ccrtrd::journal
