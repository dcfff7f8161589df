#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/run.hpp"

// Whether a source's new file may count at all.
namespace ccrtrd::engine {

struct Refusal {
    enum class Cause { damaged, no_roas, ahead, older, no_vrps };
    BOOST_DESCRIBE_NESTED_ENUM(Cause, damaged, no_roas, ahead, older, no_vrps)

    std::string file;
    Cause cause{};
    std::string text;

    // Whether `ccrtrctl accept` takes the file all the same.
    [[nodiscard]] bool acceptable() const { return cause == Cause::older || cause == Cause::no_vrps; }
    bool operator==(const Refusal&) const = default;
};

// Stands for what stat says of a local file, so that a restart can tell an unchanged one without reading it.
using FileStamp = std::uint64_t;

// How many VRPs expire at each time. These counts show whether the next file has renewed any.
using ExpiryCounts = std::map<Time, std::size_t>;
using SharedExpiryCounts = std::shared_ptr<const ExpiryCounts>;

// The dates of the last file taken from a source. They outlast a restart, which the file itself may not. An RTR
// source has only `age`.
struct LastFile {
    Time produced_at;
    Age age;
    std::optional<Digest> undated_body;  // of a URL's body that is dated by when it was first seen
    FileStamp stamp = 0;
    SharedExpiryCounts expiry_counts;  // null unless the table is global, and has VRPs that expire

    bool operator==(const LastFile&) const = default;
};

// By the source's name.
using LastFiles = std::map<std::string, LastFile>;

// `last` is of the same source, or null.
std::optional<Refusal> admit(const Run& run, const LastFile* last, const Policy& policy, const Now& now);

}  // namespace ccrtrd::engine
