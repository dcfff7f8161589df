#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/run.hpp"

// Whether a source's new file may count at all.
namespace ccrtrd::engine {

// How far ahead of the clock a file may be dated, and how far its data may lie behind that of the last one.
inline constexpr Seconds clock_tolerance = std::chrono::minutes(10);

struct Refusal {
    enum class Cause { damaged, no_roas, ahead, older, no_vrps };
    static constexpr std::array cause_names{"damaged", "no_roas", "ahead", "older", "no_vrps"};

    std::string file;
    Cause cause{};
    std::string text;

    // Whether `ccrtrctl accept` takes the file all the same.
    [[nodiscard]] bool acceptable() const { return cause == Cause::older || cause == Cause::no_vrps; }
    bool operator==(const Refusal&) const = default;
};

// Stands for what stat says of a local file, so that a restart can tell an unchanged one without reading it.
using FileStamp = std::uint64_t;

// The dates of the last file taken from a source. They outlast a restart, which the file itself may not.
struct LastFile {
    Time produced_at;
    Time as_of;
    Age age;
    std::optional<Digest> undated_body;  // of a URL's body that is dated by when it was first seen
    FileStamp stamp = 0;

    bool operator==(const LastFile&) const = default;
};

// By the source's name.
using LastFiles = std::map<std::string, LastFile>;

// `last` is of the same source, or null.
std::optional<Refusal> admit(const Run& run, const LastFile* last, const Policy& policy, const Now& now);

}  // namespace ccrtrd::engine
