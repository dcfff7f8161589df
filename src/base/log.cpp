#include "ccrtrd/base/log.hpp"

#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <mutex>

#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd::log {
namespace {

constexpr std::size_t longest_line = 4096;
constexpr std::size_t longest_queue = std::size_t{1} << 20U;

std::atomic<Level> threshold{Level::info};

struct Queue {
    std::mutex mutex;
    std::condition_variable changed;
    std::string lines;
    std::size_t dropped = 0;
    bool open = false;
    bool drained = false;
};

// Never destroyed: a writer that is stuck on standard error outlives main().
Queue& queue() {
    static auto* const shared = new Queue;
    return *shared;
}

// systemd.exec(5): the variable may be inherited, so it must name our own standard error.
bool goes_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat about{};
    return stream != nullptr && ::fstat(STDERR_FILENO, &about) == 0 &&
           stream == fmt::format("{}:{}", about.st_dev, about.st_ino);
}

std::string format_line(Level level, std::string_view text) {
    static const bool journal = goes_to_journal();
    constexpr std::array names{"error", "warning", "info", "debug"};
    constexpr std::array priorities{3, 4, 6, 7};
    const auto index = static_cast<std::size_t>(level);
    const std::string safe = printable(text.substr(0, longest_line));
    if (journal) return fmt::format("<{}>{}\n", priorities[index], safe);
    return fmt::format("{} {}: {}\n", format_time(Now::read().wall), names[index], safe);
}

// There is nowhere to report a log that cannot be written.
void emit(std::string_view lines) { std::ignore = write_all(STDERR_FILENO, as_bytes(lines)); }

void drain() {
    Queue& q = queue();
    std::unique_lock lock(q.mutex);
    while (q.open || !q.lines.empty()) {
        q.changed.wait(lock, [&] { return !q.open || !q.lines.empty(); });
        std::string lines = std::exchange(q.lines, {});
        const std::size_t dropped = std::exchange(q.dropped, 0);
        lock.unlock();
        if (dropped > 0)
            lines +=
                format_line(Level::warning, count_of(dropped, "line") + " lost: standard error is read too slowly");
        emit(lines);
        lock.lock();
    }
    q.drained = true;
    q.changed.notify_all();
}

}  // namespace

void set_level(Level level) { threshold = level; }

bool enabled(Level level) { return level <= threshold.load(std::memory_order_relaxed); }

void write(Level level, std::string_view text) {
    if (!enabled(level)) return;
    const std::string line = format_line(level, text);
    Queue& q = queue();
    const std::lock_guard lock(q.mutex);
    if (!q.open) return emit(line);
    if (q.lines.size() < longest_queue) {
        q.lines += line;
    } else {
        ++q.dropped;
    }
    q.changed.notify_all();
}

Background::Background() {
    const std::lock_guard lock(queue().mutex);
    queue().open = true;
    queue().drained = false;
    thread_ = std::thread(drain);
}

Background::~Background() {
    Queue& q = queue();
    std::unique_lock lock(q.mutex);
    q.open = false;
    q.changed.notify_all();
    const bool drained = q.changed.wait_for(lock, Seconds(2), [&] { return q.drained; });
    lock.unlock();
    drained ? thread_.join() : thread_.detach();
}

}  // namespace ccrtrd::log
