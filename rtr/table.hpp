#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "rtr/payload.hpp"

namespace rtr {

struct Counts {
    std::size_t ipv4 = 0;
    std::size_t ipv6 = 0;
    std::size_t keys = 0;
    std::size_t aspas = 0;

    [[nodiscard]] std::size_t vrps() const { return ipv4 + ipv6; }
    [[nodiscard]] std::size_t total() const { return vrps() + keys + aspas; }
    bool operator==(const Counts&) const = default;
    Counts operator+(const Counts& more) const {
        return {ipv4 + more.ipv4, ipv6 + more.ipv6, keys + more.keys, aspas + more.aspas};
    }
    // No count of `some` may be the larger.
    Counts operator-(const Counts& some) const {
        return {ipv4 - some.ipv4, ipv6 - some.ipv6, keys - some.keys, aspas - some.aspas};
    }
};

// A set of payloads. Once normalized, each list ascends and has no duplicate, and a customer has one ASPA.
// Every function but add() and normalize() requires that, and keeps it.
struct Table {
    Bulk<Vrp4> ipv4;
    Bulk<Vrp6> ipv6;
    std::vector<RouterKey> keys;
    std::vector<Aspa> aspas;

    void add(const Vrp& vrp);
    void add(const Table& more);
    [[nodiscard]] Counts counts() const { return {ipv4.size(), ipv6.size(), keys.size(), aspas.size()}; }
    [[nodiscard]] bool empty() const { return counts().total() == 0; }
    [[nodiscard]] bool has(const Vrp& vrp) const;
    [[nodiscard]] const Aspa* find_aspa(Asn customer) const;
    bool operator==(const Table&) const = default;
};

using SharedTable = std::shared_ptr<const Table>;

// Calls `visit` four times, with the same list of each table.
template <class Visit, class... Tables>
void for_each_list(Visit visit, Tables&... tables) {
    visit(tables.ipv4...);
    visit(tables.ipv6...);
    visit(tables.keys...);
    visit(tables.aspas...);
}

template <class Visit>
void for_each_vrp(const Table& table, Visit visit) {
    for (const Vrp4& vrp : table.ipv4) visit(Vrp{vrp.prefix(), vrp.max_length, vrp.asn});
    for (const Vrp6& vrp : table.ipv6) visit(Vrp{vrp.prefix(), vrp.max_length, vrp.asn});
}

// Sorts, drops duplicates and unites the ASPAs of each customer. Returns how many records went.
Counts normalize(Table& table);

// The ASPAs of one customer are united too.
Table unite(const Table& a, const Table& b);

}  // namespace rtr
