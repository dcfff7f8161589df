#pragma once

#include <cstdint>
#include <memory>

#include "rtr/delta.hpp"

namespace ccrtrd::engine {

using SharedDelta = std::shared_ptr<const rtr::Delta>;

// What one stage hands the next: a table, an id that no other table has, and the delta from the one before.
// A stage that has seen the id has nothing to do.
class Revision {
public:
    Revision() = default;
    explicit Revision(rtr::SharedTable table);

    [[nodiscard]] std::uint64_t id() const { return id_; }
    [[nodiscard]] const rtr::SharedTable& table() const { return table_; }

    // The next one. `delta` leads to `table`, and may be null. It is not kept alive, since it can be large.
    [[nodiscard]] Revision then(rtr::SharedTable table, const SharedDelta& delta) const;

    // For a stage that has made `table` from this revision, and whose previous result was `last`. Returns this
    // revision or `last` if one of them has that table, so that later stages can skip their work.
    [[nodiscard]] Revision reworked(rtr::SharedTable table, const Revision& last) const;

    // Compares the tables only if the delta is not known.
    [[nodiscard]] SharedDelta since(const Revision& earlier) const;

private:
    std::uint64_t id_ = 0;
    rtr::SharedTable table_;
    std::uint64_t parent_ = 0;
    std::weak_ptr<const rtr::Delta> delta_;
};

SharedDelta delta_between(const rtr::SharedTable& from, const rtr::SharedTable& to);

}  // namespace ccrtrd::engine
