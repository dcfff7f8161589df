#pragma once

#include "ccrtrd/base/hang_detector.hpp"
#include "ccrtrd/engine/engine.hpp"
#include "common/comparison.hpp"

// All that is known of one source, or of one of a follower's leaders.
namespace ccrtrd::engine {

// At a start, a source may keep us waiting so long for its server or file system before another one is used.
inline constexpr Seconds head_start{2};

// How far a source's reader has come.
struct Progress {
    Instant listed_at;
    WaitTimer timer;
    Round round = 0;
    bool attempted = false;              // Its first read has ended, or hangs.
    bool has_known_file = false;         // It began with the file that it gave last before the start.
    std::optional<Time> last_read;       // nothing until it has given a good file since the start
    std::map<int, std::size_t> fetches;  // of a URL, by HTTP status

    // Whether its first read may still end soon.
    [[nodiscard]] bool is_awaited(const Now& now) const {
        return !attempted && now.steady - listed_at < longest_first_load && !timer.exceeds(head_start, now.steady);
    }
};

// Why a source gives nothing at present.
struct Fault {
    enum class Kind { failed, hangs, no_data };

    Kind kind{};
    std::string text;

    bool operator==(const Fault&) const = default;
};

struct Refusals {
    std::optional<Refusal> standing;  // of the file that would be in use otherwise
    SharedRun run;                    // that file, if `accept` or the passing of time may yet admit it
    std::optional<Refusal> logged;    // the last one, so that it is logged only once
};

// What the answers of an RTR cache or a leader have shown since the start.
struct RtrContact {
    Instant last_table;  // when it last answered with a table
    rtr::SessionId session = 0;
    rtr::Serial serial = 0;
    // When it last announced a record that we did not have. Echoes of our own table and withdrawals are no news.
    std::optional<Instant> last_news;
};

struct Source {
    SourceSpec spec;
    Progress progress;
    std::optional<Fault> fault;
    Refusals refusals;
    std::optional<RtrContact> rtr;

    SharedRun taken;                      // its last file that was admitted, or the stored one
    std::optional<Instant> arrived;       // of `taken`; nothing if that was before the start or a clock step
    Instant table_changed;                // when `taken` last had another table than before, or else the start
    std::optional<Instant> untold_since;  // when the reading of `taken` began, until an event has told of it
    Comparison comparison;
    // The repositories that have shrunk in its files of the last day.
    std::shared_ptr<const ShrunkRepositories> shrunk = std::make_shared<const ShrunkRepositories>();

    [[nodiscard]] bool is_leader() const { return spec.kind == SourceSpec::Kind::leader; }
    [[nodiscard]] bool has_fault(Fault::Kind kind) const { return fault && fault->kind == kind; }
};

// The table before expiry and local rules, which sources are measured against.
struct TableInUse {
    SharedRun run;  // null, as `served` is, until there is a table
    Revision revision;
    rtr::SharedSnapshot served;
};

// Whether the source has exactly the table in use, in all that it can carry. Precondition: its comparison is up to
// date.
bool has_our_table(const Source& source);

}  // namespace ccrtrd::engine
