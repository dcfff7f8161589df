#include "common/revision.hpp"

#include <atomic>

namespace ccrtrd::engine {

Revision::Revision(rtr::SharedTable table) : table_(std::move(table)) {
    static std::atomic<std::uint64_t> last_id = 0;
    id_ = ++last_id;
}

Revision Revision::then(rtr::SharedTable table, const SharedDelta& delta) const {
    if (table == table_) return *this;
    Revision next(std::move(table));
    next.parent_ = id_;
    next.delta_ = delta;
    return next;
}

Revision Revision::reworked(rtr::SharedTable table, const Revision& last) const {
    if (table == table_) return *this;
    if (last.table_ && *last.table_ == *table) return last;
    return Revision(std::move(table));
}

SharedDelta Revision::since(const Revision& earlier) const {
    if (SharedDelta known = delta_.lock(); known && parent_ == earlier.id_) return known;
    return delta_between(earlier.table_, table_);
}

SharedDelta delta_between(const rtr::SharedTable& from, const rtr::SharedTable& to) {
    return std::make_shared<const rtr::Delta>(from == to ? rtr::Delta{} : diff(*from, *to));
}

}  // namespace ccrtrd::engine
