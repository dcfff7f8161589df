#pragma once

#include <string>
#include <vector>

#include "rtr/table.hpp"

namespace ccrtrd::engine {

// Records that routers cannot take.
struct LeftOut {
    std::size_t empty_aspas = 0;
    std::size_t large_aspas = 0;
    std::size_t as0_aspas = 0;
    std::size_t odd_keys = 0;
    std::vector<std::string> examples;  // the first few, each with its cause

    [[nodiscard]] std::size_t total() const { return empty_aspas + large_aspas + as0_aspas + odd_keys; }
    bool operator==(const LeftOut&) const = default;
};

struct Fitted {
    rtr::SharedTable table;  // the one given, if all of it fits
    LeftOut left_out;
};

// Whether PDUs can be made of it. An ASPA of AS0 passes, since earlier releases served and stored such a one.
bool fits_rtr(const rtr::Table& table);

// Takes AS0 from beside other providers, and leaves out whole what RTR cannot carry or no router can use.
Fitted fit_for_rtr(rtr::SharedTable table);

}  // namespace ccrtrd::engine
