#pragma once

#include <atomic>
#include <mutex>

#include "book.hpp"
#include "footprint.hpp"

namespace ccrtrd::journal {

// Keeps the journal open and within its limits, and lets none of its faults out. All but the first group of calls
// are for the journal's thread.
class Keeper {
public:
    Keeper(const std::string& state_dir, const Limits& limits);

    [[nodiscard]] bool is_on_disk() const { return !path_.empty(); }
    [[nodiscard]] std::optional<std::string> trouble() const;
    [[nodiscard]] bool hangs() const;

    void begin(Stored stored, const Now& now);
    void write(Entry entry);
    void note(const Happening& happening, const Now& now);
    void add_impact(ImpactReport report, const Now& now);
    void set_limits(const Limits& limits);
    // `told_of_all`: no entry before this was dropped.
    void close(const Now& now, bool told_of_all);

    // Gives `work` the open journal, and returns its fault if it has one. A damaged journal is set aside.
    std::optional<std::string> attempt(const std::function<void(Book&)>& work, const Now& now);

private:
    void open(const Now& now);
    void let_go_if_touched(const Now& now);
    void report(const char* kind, log::Level level, const std::string& text, const Now& now);
    void defer(Happening happening, const Now& now);
    void set_aside(const std::string& why, const Now& now);
    void keep_within_limits(const Now& now);
    [[nodiscard]] std::uint64_t shortfall() const;
    void set_trouble(std::optional<std::string> trouble, const Now& now);

    const std::string state_dir_;
    const std::string path_;
    Limits limits_;
    std::optional<Book> book_;
    Stored stored_;                     // until the journal has been opened with it, or it has been replaced
    std::vector<Happening> unwritten_;  // a few, for when it can be written again
    std::optional<Instant> retry_at_;   // after a fault
    bool has_skipped_ = false;
    Instant pruned_at_;
    bool is_short_of_room_ = false;
    bool was_touched_ = false;
    std::optional<Footprint> footprint_;  // as the last job left it

    std::atomic<Instant> busy_since_ = Instant::max();
    mutable std::mutex mutex_;
    std::optional<std::string> trouble_;
};

}  // namespace ccrtrd::journal
