#include "ccrtrd/engine/expiry.hpp"

#include <algorithm>

#include "rtr/delta.hpp"

namespace ccrtrd::engine {

std::optional<Time> last_expiry(const Dataset& data, Time now) {
    const auto next = data.expiries.upper_bound(now);
    return next == data.expiries.begin() ? std::nullopt : std::optional(std::prev(next)->first);
}

bool has_live_vrp(const Dataset& data, Time now) {
    std::size_t expired = 0;
    for (auto next = data.expiries.begin(); next != data.expiries.end() && next->first <= now; ++next) {
        expired += next->second.counts().vrps();
    }
    return expired < data.table->counts().vrps();
}

rtr::SharedTable unexpired(const Dataset& data, Time now) {
    if (!last_expiry(data, now)) return data.table;
    rtr::Table expired;
    for (const auto& [time, records] : data.expiries) {
        if (time > now) break;
        for_each_list([](auto& all, const auto& some) { all.insert(all.end(), some.begin(), some.end()); }, expired,
                      records);
    }
    normalize(expired);
    for (rtr::Aspa& aspa : expired.aspas) {
        if (const rtr::Aspa* whole = data.table->find_aspa(aspa.customer)) aspa = *whole;
    }
    return std::make_shared<const rtr::Table>(patch(*data.table, {.withdrawn = std::move(expired)}));
}

Expiries expiries_without(const Expiries& expiries, const rtr::Table& newer) {
    Expiries kept;
    for (const auto& [time, records] : expiries) {
        rtr::Table rest = records;
        std::erase_if(rest.aspas, [&](const rtr::Aspa& aspa) { return newer.find_aspa(aspa.customer) != nullptr; });
        for_each_list(
            [](auto& list, const auto& others) {
                std::erase_if(list, [&](const auto& record) { return std::ranges::binary_search(others, record); });
            },
            rest, newer);
        if (!rest.empty()) kept.emplace(time, std::move(rest));
    }
    return kept;
}

}  // namespace ccrtrd::engine
