#pragma once

#include "ccrtrd/journal/entry.hpp"
#include "tables/impacts.hpp"
#include "tables/problem_events.hpp"
#include "tables/records.hpp"
#include "tables/repositories.hpp"

namespace ccrtrd::journal {

// An open journal. It holds the table after the newest change, which as a rule is the one being served and so costs
// no memory. Earlier tables are found by undoing changes. For one thread; calls throw as Database's do.
class JournalDb {
public:
    // An empty path keeps it in memory.
    JournalDb(const std::string& path, const Stored& stored);

    // If it throws, nothing of the entry is written, and a gap begins. It calls `prepare`, which may throw too, before
    // it writes anything.
    void write(const Entry& entry, const std::function<void()>& prepare = [] {});
    // Begins a gap, since an entry is missing. It writes nothing.
    void interrupt();
    void note(const Happening& happening, Time time);
    // The daemon stops.
    void close(const Now& now);

    // The newest change, and the table after it. Null while there is none.
    [[nodiscard]] const rtr::SharedTable& table() const { return state_.table; }
    [[nodiscard]] const ChangeHead& head() const { return state_.head; }
    // The span that goes on at this moment, if one does. Else gap() says why not.
    [[nodiscard]] std::optional<std::int64_t> open_span() const { return state_.span; }
    [[nodiscard]] GapCause gap() const { return state_.gap; }
    void set_gap(GapCause cause) { state_.gap = cause; }

    Database& database() { return database_; }
    Records& records() { return records_; }
    Impacts& impacts() { return impacts_; }
    [[nodiscard]] bool is_on_disk() const { return on_disk_; }

private:
    // All that a transaction changes outside the database.
    struct State {
        ChangeHead head;
        rtr::SharedTable table;
        std::optional<std::int64_t> span;
        GapCause gap = GapCause::down;
        std::optional<Now> last_seen;         // of the open span
        Time ended;                           // as its row has it
        engine::SharedExceptions exceptions;  // as they were last stored
        RepositorySampler sampler;
        ProblemEvents problems;
    };

    void resume(Sequence newest, const rtr::SharedSnapshot& stored);
    void begin_with_history(const Stored& stored);
    [[nodiscard]] bool has_nothing_to_write(const Entry& entry) const;
    void write_in_transaction(const Entry& entry);
    void write_changes(const std::vector<Publication>& publications, Time time, bool after_gap);
    void append(ChangeHead head, const rtr::Delta* delta, rtr::SharedTable table);
    void extend_span(Time until);
    void end_span(GapCause cause);
    void store_gap();

    Database database_;
    bool on_disk_;
    Records records_;
    Impacts impacts_{database_};
    State state_;
    LocalRules rules_;                         // of the newest table, if it is of this run
    std::optional<TableSource> unrecorded_;    // of the newest table, if its own change could not be written
    bool awaits_impact_ = false;               // of the newest table, whenever its change is written
    std::vector<Publication> before_serving_;  // what a start has changed in the stored table, while routers wait
};

// Throws Damaged unless `table` is the one that the change led to.
void check_digest(const rtr::Table& table, const ChangeHead& head);

}  // namespace ccrtrd::journal
