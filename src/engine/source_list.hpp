#pragma once

#include <span>

#include "guard.hpp"

namespace ccrtrd::engine {

// Times a reader's present wait for a file system or a server.
class ReadTimer {
public:
    void set(bool waits, const Now& now) { since_ = waits ? std::optional(now.steady) : std::nullopt; }
    [[nodiscard]] bool exceeds(Seconds limit, const Now& now) const { return since_ && now.steady - *since_ >= limit; }

private:
    std::optional<Instant> since_;
};

// All that is known of one source, or of one leader.
struct Source {
    SourceSpec spec;
    Instant listed_at;
    ReadTimer timer;
    bool attempted = false;       // Its first read has ended, or hangs.
    bool has_known_file = false;  // It began with the file that it gave last before the start.
    Round round = 0;

    std::optional<std::string> trouble;
    bool hangs = false;
    bool has_no_data = false;  // An RTR cache has said so.
    std::optional<Refusal> refusal;
    std::optional<Refusal> last_refusal;  // to be told only once

    SharedRun taken;                   // its last file that was admitted, or the stored one
    SharedRun refused;                 // one that `accept` or the passing of time may yet admit
    std::optional<Instant> new_since;  // when the reading of `taken` began, until an event has told of it
    rtr::SessionId session = 0;        // of `taken`, from a leader
    rtr::Serial serial = 0;
    Verdict verdict;

    std::optional<Time> last_read;  // nothing until it has given a good file since the start
    std::map<int, std::size_t> fetches;

    // Whether its first read may still end soon. One wait for I/O may last up to `patience`.
    [[nodiscard]] bool is_awaited(Seconds patience, const Now& now) const;
};

// What each stage may know beside its own state.
struct Context {
    const Policy& policy;
    const Now& now;
    Events& events;
};

// The first stage: it keeps each source's last admitted file, and how its reading goes.
class SourceList {
public:
    // A source that stays, by its name, keeps all that is known of it.
    void configure(std::span<const SourceSpec> specs, const Now& now);
    void restore(LastFiles last_files, const SharedRun& newest_file, const Policy& policy, const Now& now);

    // Equal tables share their memory, with the source's last and with `in_use`.
    std::optional<Refusal> hear(Source& source, const FileRead& file, const SharedRun& in_use, const Context& context);
    bool hear(Source& source, const FileFound& file) const;
    void hear(Source& source, const Looked& look, const Context& context);
    void hear(Source& source, const Answered& answer, const Context& context);

    // Finds reads that hang, and refused files that nothing bars any more.
    void keep_time(const Context& context);
    // For `accept`. Wants a refused file.
    void take_refused(Source& source, const Context& context);

    // Null if there is none.
    Source* find(ReaderId reader);
    [[nodiscard]] const Source* find(std::string_view name) const;

    std::span<Source> all() { return sources_; }
    [[nodiscard]] std::span<const Source> all() const { return sources_; }
    [[nodiscard]] const LastFiles& last_files() const { return last_files_; }

private:
    void hear_table(Source& source, const rtr::Holding& holding, const Context& context);
    std::optional<Refusal> offer(Source& source, const SharedRun& run, const FileRead& file, const Context& context);
    void take(Source& source, SharedRun run, const std::optional<Digest>& undated_body, Events& events);
    [[nodiscard]] const LastFile* last_file_of(const Source& source) const;
    // The last file, unless it is stale and so bars nothing.
    [[nodiscard]] const LastFile* bar_of(const Source& source, const Context& context) const;
    [[nodiscard]] bool is_free_now(const Source& source, const Context& context) const;

    std::vector<Source> sources_;
    LastFiles last_files_;
};

}  // namespace ccrtrd::engine
