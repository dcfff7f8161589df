#pragma once

#include <bitset>
#include <deque>
#include <map>
#include <set>

#include "support/rig.hpp"

// Validators, caches and followers that read each other, at default settings.
namespace network {

using namespace ccrtrd;

inline constexpr Seconds tick = std::chrono::minutes(10);

// Most VRPs come and go in blocks. The loss of one is suspect by its size, or for the last and small one because a
// repository's manifests go with it. The others are single VRPs, which are numbered in the order of their birth.
inline constexpr std::size_t blocks = 9;
inline constexpr std::size_t small_block = blocks - 1;
using Blocks = std::bitset<blocks>;

struct Content {
    Blocks has = Blocks().set();
    std::uint32_t first_single = 0;
    std::uint32_t end_of_singles = 100;
};

Blocks blocks_in(const rtr::Table& table);
bool has_single(const rtr::Table& table, std::uint32_t number);

struct Validator {
    enum class Mode { well, dead, isolated, loses_block, loses_repository };

    // Writes a file if one is due.
    void run(const Content& rpki, std::size_t block_size, Time now);

    Seconds period{};
    Seconds phase{};
    Seconds lag{};  // between the date of its data and the time when it writes
    Mode mode = Mode::well;
    Content content;
    std::optional<Dataset> file;
};

struct Cache;

struct Link {
    enum class Kind { file, validators_rtr, rtr, cache_export };

    [[nodiscard]] bool speaks_rtr() const { return kind == Kind::rtr || kind == Kind::validators_rtr; }

    Kind kind{};
    const Validator* validator = nullptr;
    const Cache* cache = nullptr;
    std::pair<Time, rtr::SharedTable> delivered;
};

struct Cache {
    // Each of its sources says what it has.
    void read_sources();
    void restart();

    std::vector<Link> links;
    bool follows = false;
    std::optional<samples::Rig> rig;
    std::set<std::pair<std::size_t, std::uint64_t>> given;  // what identifies each table that it has been given
};

// The size of a table, and a sum over its single VRPs.
std::pair<std::size_t, std::uint64_t> identity_of(const rtr::Table& table);

// One to three caches and up to two followers, linked at random. Rings are common.
std::deque<Cache> arrange(std::span<const Validator> validators, std::mt19937& random);

}  // namespace network
