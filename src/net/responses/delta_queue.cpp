#include "responses/delta_queue.hpp"

namespace ccrtrd::net {

void DeltaQueue::add(const Body& body, Order order) { entries_.insert_or_assign(&body, Entry{std::move(order)}); }

void DeltaQueue::ask(const Body& body, const rtr::Prefix& address, Debt& debt, Instant now) {
    const auto found = entries_.find(&body);
    if (found == entries_.end()) return;
    Entry& entry = found->second;
    debt.add(entry.order.cost, now);
    Debt::Amount& least = entry.askers.emplace(address, Debt::Amount::max()).first->second;
    least = std::min(least, debt.at(now));
}

DeltaQueue::Rank DeltaQueue::rank_of(const Entry& entry, Instant now) const {
    Rank best{Debt::Amount::max(), Debt::Amount::max()};
    for (const auto& [address, connection_debt] : entry.askers) {
        const auto owed = debts_.find(address);
        best = std::min(best, Rank{owed == debts_.end() ? Debt::Amount() : owed->second.at(now), connection_debt});
    }
    return best;
}

std::optional<DeltaQueue::Order> DeltaQueue::take(Instant now) {
    std::erase_if(entries_, [](const auto& entry) { return entry.second.order.body.expired(); });
    std::erase_if(debts_, [now](const auto& debt) { return debt.second.at(now) == Debt::Amount(); });
    if (entries_.empty()) return std::nullopt;
    const auto next = std::ranges::min_element(entries_, {}, [&](const auto& one) { return rank_of(one.second, now); });
    for (const auto& asker : next->second.askers) debts_[asker.first].add(next->second.order.cost, now);
    return std::move(entries_.extract(next).mapped().order);
}

}  // namespace ccrtrd::net
