#pragma once

#include <random>
#include <string>
#include <vector>

#include "ccrtrd/base/result.hpp"
#include "rtr/table.hpp"

namespace fuzz {

using rtr::Bytes;
using rtr::ByteView;
using Random = std::minstd_rand;

// libFuzzer's own mutation, which may add a few bytes.
Bytes mutate_bytes(ByteView input, Random& random);

// Mutates one element and fixes the lengths around it, which a blind mutation would break.
Bytes mutate_der(ByteView input, Random& random);

struct Target {
    const char* name;
    void (*run)(ByteView input);
    std::vector<Bytes> (*seeds)();
    Bytes (*mutate)(ByteView input, Random& random) = mutate_bytes;
};

// Each file ends by adding its targets.
bool add(const Target& target) noexcept;

// Makes a broken law a finding.
void require(bool holds, const char* law);

// What any reader must hand over: normalized, and every VRP within its bounds.
void require_sound(const rtr::Table& table);

// A file of tests/data.
Bytes data_file(const std::string& name);

// Up to `most` records of each kind from a CCR of tests/data. Small seeds make for many more runs.
rtr::Table sample_table(const std::string& name, std::size_t most);

inline Bytes copy(ByteView bytes) { return {bytes.begin(), bytes.end()}; }

}  // namespace fuzz
