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
        if (*old < *now) {
            withdrawn.push_back(*old);
            ++old;
        } else {
            announced.push_back(*now);
            ++now;
        }
    }
    withdrawn.insert(withdrawn.end(), old, from.end());
    announced.insert(announced.end(), now, to.end());
}

template <class List>
void patch_list(List& out, const List& from, const List& announced, const List& withdrawn) {
    out.reserve(from.size() + announced.size());
    auto next = from.begin();
    // Changes are few, so what lies between them is copied in whole runs. `record` itself is skipped.
    const auto copy_up_to = [&](const auto& record) {
        std::ptrdiff_t reach = 1;
        while (reach < from.end() - next && next[reach] < record) reach *= 2;
        const auto end = std::lower_bound(next, next + std::min(reach, from.end() - next), record);
        out.insert(out.end(), next, end);
        next = end != from.end() && *end == record ? end + 1 : end;
    };
    auto drop = withdrawn.begin();
    for (const auto& record : announced) {
        for (; drop != withdrawn.end() && *drop < record; ++drop) copy_up_to(*drop);
        copy_up_to(record);
        out.push_back(record);
    }
    std::for_each(drop, withdrawn.end(), copy_up_to);
    out.insert(out.end(), next, from.end());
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
    // A record that the first announces and the second withdraws drops out of `came`, and the reverse out of `went`.
    Delta came = diff(second.withdrawn, first.announced);
    Delta went = diff(second.announced, first.withdrawn);
    return {patch(came.announced, {.announced = std::move(went.withdrawn)}),
            patch(went.announced, {.announced = std::move(came.withdrawn)})};
}

}  // namespace rtr
