#include "ccrtrd/base/log.hpp"

#include <atomic>
#include <cstdlib>

#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/json.hpp"
#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd::log {

struct JsonLine {
    Time time;
    Level level{};
    std::string message;
};
BOOST_DESCRIBE_STRUCT(JsonLine, (), (time, level, message))

namespace {

constexpr std::size_t longest_line = 4096;
constexpr std::size_t longest_queue = std::size_t{1} << 20U;

std::atomic<Level> threshold{Level::info};
std::atomic<Format> line_format{Format::text};

struct Queue {
    Mailbox<std::string> lines;
    std::atomic<std::size_t> bytes = 0;
    std::atomic<std::size_t> dropped = 0;
};

// Never destroyed: a thread that is left behind may still write a line.
std::atomic<Queue*> background_queue = nullptr;

// systemd.exec(5): the variable may be inherited, so it must name our own standard error.
bool goes_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat about{};
    return stream != nullptr && ::fstat(STDERR_FILENO, &about) == 0 &&
           stream == fmt::format("{}:{}", about.st_dev, about.st_ino);
}

std::string format_line(Level level, std::string_view text) {
    static const bool journal = goes_to_journal();
    constexpr std::array priorities{3, 4, 6, 7};
    const auto index = static_cast<std::size_t>(level);
    const std::string safe = printable(text.substr(0, longest_line));
    const std::string priority = journal ? fmt::format("<{}>", priorities[index]) : "";
    if (line_format == Format::json) return priority + to_json(JsonLine{Now::read().wall, level, safe}) + '\n';
    if (journal) return fmt::format("{}{}\n", priority, safe);
    return fmt::format("{} {}: {}\n", format_time(Now::read().wall), name_of(level), safe);
}

// There is nowhere to report a log that cannot be written.
void emit(std::string_view lines) { std::ignore = write_all(STDERR_FILENO, as_bytes(lines)); }

Queue* open_queue() {
    background_queue = new Queue;
    return background_queue;
}

void drain(Queue& queue) {
    while (std::optional<std::string> line = queue.lines.take_by(Instant::max())) {
        queue.bytes -= line->size();
        if (const std::size_t dropped = queue.dropped.exchange(0); dropped > 0) {
            *line +=
                format_line(Level::warning, count_of(dropped, "line") + " lost: standard error is read too slowly");
        }
        emit(*line);
    }
}

}  // namespace

void set_level(Level level) { threshold = level; }

void set_format(Format format) { line_format = format; }

bool enabled(Level level) { return level <= threshold.load(std::memory_order_relaxed); }

void write(Level level, std::string_view text) {
    if (!enabled(level)) return;
    const std::string line = format_line(level, text);
    Queue* const queue = background_queue;
    if (queue == nullptr) return emit(line);
    if (queue->bytes >= longest_queue) {
        ++queue->dropped;
        return;
    }
    queue->bytes += line.size();
    if (!queue->lines.post(line)) emit(line);
}

Background::Background() : thread_("log", [queue = open_queue()] { drain(*queue); }) {}

Background::~Background() {
    background_queue.load()->lines.close();
    thread_.end_by(Instant::clock::now() + Seconds(2));
}

}  // namespace ccrtrd::log
