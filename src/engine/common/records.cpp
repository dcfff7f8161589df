#include "ccrtrd/engine/records.hpp"

#include <algorithm>
#include <utility>

namespace ccrtrd::engine {
namespace {

template <class List>
bool has_record(const List& list, const typename List::value_type& record) {
    if constexpr (std::is_same_v<typename List::value_type, rtr::Aspa>) {
        return std::ranges::binary_search(list, record.customer, {}, &rtr::Aspa::customer);
    } else {
        return std::ranges::binary_search(list, record);
    }
}

rtr::Table sift(rtr::Table records, const rtr::Table& others, bool keep_shared) {
    for_each_list(
        [keep_shared](auto& list, const auto& other) {
            std::erase_if(list, [&](const auto& record) { return has_record(other, record) != keep_shared; });
            list.shrink_to_fit();
        },
        records, others);
    return records;
}

}  // namespace

rtr::Table among(rtr::Table records, const rtr::Table& others) { return sift(std::move(records), others, true); }

rtr::Table without(rtr::Table records, const rtr::Table& others) { return sift(std::move(records), others, false); }

rtr::Table shared_by(const rtr::Table& a, const rtr::Table& b) {
    rtr::Table both = a.counts().total() < b.counts().total() ? among(a, b) : among(b, a);
    for (rtr::Aspa& aspa : both.aspas) aspa.providers.clear();
    return both;
}

rtr::Table lacking(rtr::Table records, const rtr::Table& newer) {
    std::vector<rtr::Aspa> aspas;
    for (rtr::Aspa& aspa : std::exchange(records.aspas, {})) {
        if (const rtr::Aspa* kept = newer.find_aspa(aspa.customer)) {
            std::erase_if(aspa.providers, [&](rtr::Asn asn) { return has_record(kept->providers, asn); });
            if (aspa.providers.empty()) continue;
        }
        aspas.push_back(std::move(aspa));
    }
    records = without(std::move(records), newer);
    records.aspas = std::move(aspas);
    return records;
}

}  // namespace ccrtrd::engine
