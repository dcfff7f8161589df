#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/policy.hpp"
#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd::engine {

// A table of this many VRPs is the public RPKI, which changes every few minutes. We call such a table global.
inline constexpr std::size_t global_size = 100'000;

// A validator whose data is written this long after its date runs, but fetches nothing. We call it isolated.
inline constexpr Seconds isolated_after = std::chrono::hours(2);

// A date, and how long ago it was.
struct Age {
    Time date;
    Instant born;  // the same moment on the steady clock
    // This cache saw the moment itself, so the steady clock alone counts. The age of a date from a file is the
    // greater of both clocks' counts, so that a wall clock which is set back makes nothing younger.
    bool observed = false;

    // Of data with that date, which is read now.
    static Age of(Time date, const Policy& policy, const Now& now);
    static Age of_now(const Now& now) { return {now.wall, now.steady, true}; }

    // Negative for data that is dated a little ahead.
    [[nodiscard]] Seconds at(const Now& now) const;
    // What the steady clock alone vouches for.
    [[nodiscard]] Seconds least(const Now& now) const { return std::chrono::floor<Seconds>(now.steady - born); }
    // Hands the wall clock's count to the steady clock, unless it makes the data stale: a clock that is far ahead
    // must do no harm once it is put right.
    [[nodiscard]] Age settled(const Policy& policy, const Now& now) const;
    // The same age, once the wall clock has been stepped by so much.
    [[nodiscard]] Age stepped(Seconds by) const { return {observed ? date + by : date, born, observed}; }

    bool operator==(const Age&) const = default;
};

// The steady clock's reading so long ago. No span overflows it.
Instant before(Instant now, Seconds span);

inline std::chrono::microseconds time_since(Instant began, const Now& now) {
    return std::chrono::duration_cast<std::chrono::microseconds>(now.steady - began);
}

using SharedDataset = std::shared_ptr<const Dataset>;

// The SHA-256 of a file, if it can be had. Its source works it out once routers have been told. May be invalid.
using FileHash = std::shared_future<std::optional<Digest>>;

// How a table reached this cache.
enum class Channel : std::uint8_t { file, cache_export, rtr };

// One run of a validator, or one table of an RTR cache, and where it came from.
struct Run {
    std::string source;
    std::string file;
    SharedDataset data;
    Age age;       // of the date of its data; over RTR, of the last news
    Time written;  // a file's producedAt or stamp; over RTR, when the table arrived
    Channel channel = Channel::file;
    // A small table may stand still for weeks. So if the first listed source gives one over RTR, it is fresh from
    // each contact on.
    std::optional<Age> contact;
    bool disowned = false;  // The cache that gave it has since answered No Data Available.
    FileHash file_hash;

    [[nodiscard]] bool from_rtr() const { return channel == Channel::rtr; }
    [[nodiscard]] const rtr::SharedTable& table() const { return data->table; }
    [[nodiscard]] bool is_global() const { return table()->counts().vrps() >= global_size; }
    // Another cache may be holding records back, or be repeating what it got from this one.
    [[nodiscard]] bool is_second_hand(const Policy& policy) const {
        return channel != Channel::file && !policy.independent;
    }
    // Only data that is known to change all the time can show that its validator is isolated.
    [[nodiscard]] bool is_isolated() const {
        return (is_global() || data->dated_by_anchors) && written - age.date > isolated_after;
    }
    // What staleness counts from. It is also the date that the status and the exports give.
    [[nodiscard]] const Age& freshness() const { return contact && contact->born > age.born ? *contact : age; }
    [[nodiscard]] Time as_of() const { return freshness().date; }
};

using SharedRun = std::shared_ptr<const Run>;

// A copy of `run` on which `change` has been made. Null stays null.
template <class Change>
SharedRun changed(const SharedRun& run, Change change) {
    if (!run) return nullptr;
    Run copy = *run;
    change(copy);
    return std::make_shared<const Run>(std::move(copy));
}

// The same run, once the wall clock has been stepped by so much.
SharedRun stepped(const SharedRun& run, Seconds by);
SharedRun disowned(const SharedRun& run);

enum class Staleness { fresh, too_old, past_validity, expired, disowned };

// The first cause that applies.
Staleness staleness(const Run& run, const Policy& policy, const Now& now);

inline bool is_stale(const Run& run, const Policy& policy, const Now& now) {
    return staleness(run, policy, now) != Staleness::fresh;
}

}  // namespace ccrtrd::engine
