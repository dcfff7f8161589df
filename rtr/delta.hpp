#pragma once

#include "rtr/table.hpp"

namespace rtr {

// What turns one table into another. A changed ASPA stands in both halves, the old list under `withdrawn`,
// so that changes which cancel can be seen to. The wire gets the announcement alone.
struct Delta {
    Table announced;
    Table withdrawn;

    [[nodiscard]] bool empty() const { return announced.empty() && withdrawn.empty(); }
    bool operator==(const Delta&) const = default;
};

Delta diff(const Table& from, const Table& to);

// patch(from, diff(from, to)) == to
Table patch(const Table& from, const Delta& delta);

// compose(diff(a, b), diff(b, c)) == diff(a, c)
Delta compose(const Delta& first, const Delta& second);

}  // namespace rtr
