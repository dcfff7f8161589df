#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/policy.hpp"
#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd::engine {

// How old data is. It is the greater of two counts, so that a wall clock which is set back makes nothing younger.
struct Age {
    std::optional<Time> dated;  // A last contact has no date, so no step of the clock touches it.
    Instant born;

    // Of data with that date, which is read now.
    static Age of(Time dated, const Policy& policy, const Now& now);
    static Age of_contact(const Now& now) { return {std::nullopt, now.steady}; }

    // Negative for data that is dated a little ahead.
    [[nodiscard]] Seconds at(const Now& now) const;
    // What the steady clock alone vouches for.
    [[nodiscard]] Seconds least(const Now& now) const { return std::chrono::floor<Seconds>(now.steady - born); }
    // Hands the wall clock's count to the steady clock, unless it makes the data stale: a clock that is far ahead
    // must do no harm once it is put right.
    [[nodiscard]] Age settled(const Policy& policy, const Now& now) const;

    bool operator==(const Age&) const = default;
};

// The steady clock's reading so long ago. No span overflows it.
Instant before(Instant now, Seconds span);

using SharedDataset = std::shared_ptr<const Dataset>;

// The SHA-256 of a file, if it can be had. Its source works it out once routers have been told. May be invalid.
using FileHash = std::shared_future<std::optional<Digest>>;

// One run of a validator, or one answer of an RTR cache, and where it came from.
struct Run {
    std::string source;
    std::string file;
    SharedDataset data;
    Age age;
    bool disowned = false;  // The cache that gave it has since answered No Data Available.
    FileHash file_hash;

    [[nodiscard]] bool from_rtr() const { return !age.dated; }
    [[nodiscard]] const rtr::SharedTable& table() const { return data->table; }
};

using SharedRun = std::shared_ptr<const Run>;

enum class Staleness { fresh, too_old, past_validity, all_expired, disowned };

// The first cause that applies.
Staleness staleness(const Run& run, const Policy& policy, const Now& now);

inline bool is_stale(const Run& run, const Policy& policy, const Now& now) {
    return staleness(run, policy, now) != Staleness::fresh;
}

}  // namespace ccrtrd::engine
