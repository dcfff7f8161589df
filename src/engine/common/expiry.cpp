#include "common/expiry.hpp"

#include "ccrtrd/engine/records.hpp"

namespace ccrtrd::engine {

std::optional<Time> last_expiry(const Dataset& data, Time now) {
    const auto next = data.expiries.upper_bound(now);
    return next == data.expiries.begin() ? std::nullopt : std::optional(std::prev(next)->first);
}

rtr::Table expired(const Dataset& data, Time now) {
    rtr::Table all;
    for (const auto& [time, records] : data.expiries) {
        if (time > now) break;
        all.add(records);
    }
    normalize(all);
    return all;
}

std::size_t count_expired_vrps(const Dataset& data, Time now) {
    std::size_t gone = 0;
    for (const auto& [time, records] : data.expiries) {
        if (time > now) break;
        gone += records.counts().vrps();
    }
    return gone;
}

const Revision& Expiry::pass(const Revision& in, const SharedDataset& data, Time now) {
    const std::optional<Time> last = last_expiry(*data, now);
    return out_.get(in.id(), data, last, [&] {
        if (!last) return in;
        rtr::Table gone = expired(*data, now);
        for (rtr::Aspa& aspa : gone.aspas) {
            if (const rtr::Aspa* whole = in.table()->find_aspa(aspa.customer)) aspa = *whole;
        }
        return in.reworked(share(patch(*in.table(), {.withdrawn = std::move(gone)})), out_.last());
    });
}

}  // namespace ccrtrd::engine
