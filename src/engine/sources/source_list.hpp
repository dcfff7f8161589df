#pragma once

#include <span>

#include "common/context.hpp"
#include "sources/source.hpp"

namespace ccrtrd::engine {

// The first stage: it dates and admits what the sources give, and notes how their reading goes.
class SourceList {
public:
    // A source that stays, by its name, keeps all that is known of it.
    void configure(std::span<const SourceSpec> specs, const Now& now);
    void restore(LastFiles last_files, const SharedRun& file_in_use, const Policy& policy, const Now& now);

    // Equal tables share their memory, with the source's last one and with the one in use.
    std::optional<Refusal> hear(Source& source, const FileRead& file, const TableInUse& in_use, const Context& context);
    bool hear(Source& source, const FileFound& file) const;
    void hear(Source& source, const Looked& look, const Context& context);
    void hear(Source& source, const Answered& answer, const TableInUse& in_use, const Context& context);

    // Finds reads that hang, and refused files that nothing bars any more.
    void keep_time(const Context& context);
    void clock_stepped(Seconds by);
    // Compares each source's table with the one in use, and gives our date to the RTR standbys that have our table.
    void compare_with(const TableInUse& in_use);
    // For `accept`. Precondition: it has a refused file.
    void take_refused(Source& source, const Context& context);

    // Null if there is none.
    Source* find(ReaderId reader);
    [[nodiscard]] const Source* find(std::string_view name) const;

    std::span<Source> all() { return sources_; }
    [[nodiscard]] std::span<const Source> all() const { return sources_; }
    [[nodiscard]] const LastFiles& last_files() const { return last_files_; }

private:
    void date_file(const Source& source, const FileRead& file) const;
    void hear_table(Source& source, const rtr::RouterState& holding, const TableInUse& in_use, const Context& context);
    std::optional<Refusal> offer(Source& source, const SharedRun& run, const FileRead& file, const Context& context);
    void take(Source& source, SharedRun run, const FileRead& file, const Context& context);
    void renew(Source& source, SharedRun run);
    [[nodiscard]] const LastFile* last_file_of(const Source& source) const;
    // The last file, unless it does not bar `run`.
    [[nodiscard]] const LastFile* bar_of(const Source& source, const Run& run, const Context& context) const;
    [[nodiscard]] bool is_free_now(const Source& source, const Context& context) const;

    std::vector<Source> sources_;
    LastFiles last_files_;
};

}  // namespace ccrtrd::engine
