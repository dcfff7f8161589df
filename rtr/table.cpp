#include "rtr/table.hpp"

#include <algorithm>
#include <future>
#include <numeric>

#include <boost/sort/pdqsort/pdqsort.hpp>

namespace rtr {
namespace {

constexpr std::size_t radix_worthwhile = 20'000;

// The leading address bits, which tell most VRPs apart. Global IPv6 shares its first bits and is mostly
// /48, so it needs more of them.
constexpr std::uint64_t radix_key(const Vrp4& vrp) { return vrp.address >> 8U; }
constexpr std::uint64_t radix_key(const Vrp6& vrp) { return vrp.high >> 16U; }

template <class V>
void radix_sort(Bulk<V>& vrps) {
    constexpr unsigned digit_bits = 12;
    constexpr unsigned passes = V::family == Family::ipv4 ? 2 : 4;
    constexpr std::size_t digits = std::size_t{1} << digit_bits;
    const auto digit = [](const V& vrp, unsigned pass) {
        return static_cast<std::size_t>((radix_key(vrp) >> (pass * digit_bits)) % digits);
    };

    std::vector<std::array<std::uint32_t, digits>> starts(passes);
    for (const V& vrp : vrps) {
        for (unsigned pass = 0; pass < passes; ++pass) ++starts[pass][digit(vrp, pass)];
    }
    Bulk<V> spare(vrps.size());
    for (unsigned pass = 0; pass < passes; ++pass) {
        auto& next = starts[pass];
        std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
        const std::size_t last = vrps.size() - 1;
        for (const V& vrp : vrps) {
            std::uint32_t& free_place = next[digit(vrp, pass)];
            const std::size_t place = free_place;
            ++free_place;
            // The processor cannot foresee thousands of streams, so each asks for its next cache line.
            __builtin_prefetch(&spare[std::min(place + 64 / sizeof(V), last)], 1);
            spare[place] = vrp;
        }
        vrps.swap(spare);
    }
    for (auto first = vrps.begin(); first != vrps.end();) {
        const auto last =
            std::find_if(first + 1, vrps.end(), [&](const V& v) { return radix_key(v) != radix_key(*first); });
        if (last - first > 1) boost::sort::pdqsort(first, last);
        first = last;
    }
}

// Keeps the first of each run of records with the same key.
template <class List, class Key = std::identity>
void drop_repeats(List& list, Key key = {}) {
    const std::size_t before = list.size();
    list.erase(std::ranges::unique(list, {}, key).begin(), list.end());
    // Else a table would keep the memory of its duplicates for as long as it is served.
    if (list.size() < before / 2) list.shrink_to_fit();
}

template <class List>
void sort_unique(List& list) {
    if (!std::ranges::is_sorted(list)) {
        if constexpr (requires { radix_key(list.front()); }) {
            if (list.size() >= radix_worthwhile) {
                radix_sort(list);
            } else {
                boost::sort::pdqsort(list.begin(), list.end());
            }
        } else {
            std::ranges::sort(list);
        }
    }
    drop_repeats(list);
}

void unite_customers(std::vector<Aspa>& aspas) {
    std::ranges::sort(aspas, {}, &Aspa::customer);
    Aspa* first_of_customer = nullptr;
    for (Aspa& aspa : aspas) {
        if (first_of_customer == nullptr || first_of_customer->customer != aspa.customer) {
            first_of_customer = &aspa;
        } else {
            std::ranges::copy(aspa.providers, std::back_inserter(first_of_customer->providers));
        }
    }
    drop_repeats(aspas, &Aspa::customer);
    for (Aspa& aspa : aspas) sort_unique(aspa.providers);
}

}  // namespace

void Table::add(const Vrp& vrp) {
    if (vrp.prefix.family == Family::ipv4) {
        ipv4.push_back(Vrp4::of(vrp.prefix, vrp.max_length, vrp.asn));
    } else {
        ipv6.push_back(Vrp6::of(vrp.prefix, vrp.max_length, vrp.asn));
    }
}

void Table::add(const Table& more) {
    for_each_list([](auto& list, const auto& other) { list.insert(list.end(), other.begin(), other.end()); }, *this,
                  more);
}

bool Table::has(const Vrp& vrp) const {
    return vrp.prefix.family == Family::ipv4
               ? std::ranges::binary_search(ipv4, Vrp4::of(vrp.prefix, vrp.max_length, vrp.asn))
               : std::ranges::binary_search(ipv6, Vrp6::of(vrp.prefix, vrp.max_length, vrp.asn));
}

const Aspa* Table::find_aspa(Asn customer) const {
    const auto found = std::ranges::lower_bound(aspas, customer, {}, &Aspa::customer);
    return found != aspas.end() && found->customer == customer ? &*found : nullptr;
}

Counts normalize(Table& table) {
    const Counts before = table.counts();
    const auto launch =
        before.ipv6 >= radix_worthwhile ? std::launch::async | std::launch::deferred : std::launch::deferred;
    std::future<void> ipv6 = std::async(launch, [&table] { sort_unique(table.ipv6); });
    sort_unique(table.ipv4);
    sort_unique(table.keys);
    unite_customers(table.aspas);
    ipv6.get();
    return before - table.counts();
}

Table unite(const Table& a, const Table& b) {
    Table both;
    for_each_list(
        [](auto& out, const auto& first, const auto& second) {
            out.resize(first.size() + second.size());
            out.erase(std::ranges::set_union(first, second, out.begin()).out, out.end());
        },
        both, a, b);
    unite_customers(both.aspas);
    return both;
}

}  // namespace rtr
