#include "rtr/history.hpp"

#include <span>

namespace rtr {
namespace {

std::size_t memory_of(const Table& table) {
    std::size_t bytes = 0;
    for_each_list([&](const auto& list) { bytes += list.capacity() * sizeof list.front(); }, table);
    for (const RouterKey& key : table.keys) bytes += key.public_key.size();
    for (const Aspa& aspa : table.aspas) bytes += aspa.providers.size() * sizeof(Asn);
    return bytes;
}

// It composes each half first: folding from the left would copy the growing delta once for each step.
Delta compose_all(std::span<const std::shared_ptr<const Step>> steps) {
    if (steps.empty()) return {};
    if (steps.size() == 1) return steps.front()->delta;
    return compose(compose_all(steps.first(steps.size() / 2)), compose_all(steps.subspan(steps.size() / 2)));
}

}  // namespace

std::optional<std::size_t> Snapshot::steps_since(Serial from) const {
    if (from == serial) return 0;
    for (std::size_t steps = 1; steps <= history.size(); ++steps) {
        if (history[history.size() - steps]->from == from) return steps;
    }
    return std::nullopt;
}

Delta Snapshot::delta_since(Serial from) const {
    return compose_all(std::span(history).last(steps_since(from).value()));
}

Snapshot advance(const Snapshot& previous, SharedTable table, Step step, const HistoryLimits& limits) {
    const auto shrink = [](auto& list) { list.shrink_to_fit(); };
    for_each_list(shrink, step.delta.announced);
    for_each_list(shrink, step.delta.withdrawn);
    Snapshot next{previous.session, step.to, std::move(table), previous.history};
    next.history.push_back(std::make_shared<const Step>(std::move(step)));

    // A flat charge for each step also bounds their number.
    constexpr std::size_t overhead = 1024;
    const auto oldest = next.history.back()->time - limits.age;
    std::size_t bytes = 0;
    auto kept = next.history.rbegin();
    for (; kept != next.history.rend(); ++kept) {
        const Step& one = **kept;
        bytes += overhead + memory_of(one.delta.announced) + memory_of(one.delta.withdrawn);
        if (kept != next.history.rbegin() && (bytes > limits.bytes || one.time < oldest)) break;
    }
    next.history.erase(next.history.begin(), kept.base());
    return next;
}

}  // namespace rtr
