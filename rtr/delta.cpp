#include "rtr/delta.hpp"

#include <algorithm>

namespace rtr {
namespace {

template <class List>
void diff_list(const List& from, const List& to, List& announced, List& withdrawn) {
    auto old = from.begin();
    auto now = to.begin();
    while (true) {
        std::tie(old, now) = std::mismatch(old, from.end(), now, to.end());
        if (old == from.end() || now == to.end()) break;
        *old < *now ? withdrawn.push_back(*old++) : announced.push_back(*now++);
    }
    withdrawn.insert(withdrawn.end(), old, from.end());
    announced.insert(announced.end(), now, to.end());
}

template <class List>
void patch_list(List& out, const List& from, const List& announced, const List& withdrawn) {
    out.reserve(from.size() + announced.size());
    auto add = announced.begin();
    auto drop = withdrawn.begin();
    for (const auto& record : from) {
        while (add != announced.end() && *add < record) out.push_back(*add++);
        if (add != announced.end() && *add == record) ++add;
        while (drop != withdrawn.end() && *drop < record) ++drop;
        if (drop == withdrawn.end() || *drop != record) out.push_back(record);
    }
    out.insert(out.end(), add, announced.end());
}

}  // namespace

Delta diff(const Table& from, const Table& to) {
    Delta delta;
    for_each_list([](auto&... lists) { diff_list(lists...); }, from, to, delta.announced, delta.withdrawn);
    return delta;
}

Table patch(const Table& from, const Delta& delta) {
    Table to;
    for_each_list([](auto&... lists) { patch_list(lists...); }, to, from, delta.announced, delta.withdrawn);
    return to;
}

Delta compose(const Delta& first, const Delta& second) {
    // What came and went again drops out of one of these, and what went and came back out of the other.
    Delta came = diff(second.withdrawn, first.announced);
    Delta went = diff(second.announced, first.withdrawn);
    return {patch(came.announced, {.announced = std::move(went.withdrawn)}),
            patch(went.announced, {.announced = std::move(came.withdrawn)})};
}

}  // namespace rtr
