#include "tables/records.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "ccrtrd/store/delta_format.hpp"

namespace ccrtrd::journal {
namespace {

// Replaying holds no more records than this at a time, beside the table.
constexpr std::size_t batch_size = 1'000'000;

// Each record that goes into the index by prefix rewrites one of its pages. So the records of a larger change than
// this are kept together, at the end of an index of their own, and cost the same however large the journal is.
constexpr std::size_t most_records_of_small_change = 1000;

// In network order, so that blobs sort as addresses do.
class Address {
public:
    explicit Address(const rtr::Prefix& prefix) : size_(address_bits(prefix.family) / 8) {
        address_to_bytes(prefix, bytes_.data());
    }

    // The last one inside the prefix.
    static Address last_of(const rtr::Prefix& prefix) {
        Address last(prefix);
        for (std::size_t bit = prefix.length; bit < 8 * last.size_; ++bit) {
            last.bytes_.at(bit / 8) |= static_cast<std::uint8_t>(0x80U >> bit % 8);
        }
        return last;
    }

    [[nodiscard]] ByteView bytes() const { return ByteView(bytes_).first(size_); }

private:
    std::array<std::uint8_t, 16> bytes_{};
    std::size_t size_;
};

int family_number(const rtr::Prefix& prefix) { return prefix.family == rtr::Family::ipv4 ? 4 : 6; }

rtr::Delta delta_in(ByteView bytes) {
    Result<rtr::Delta> delta = store::decode_delta(bytes);
    if (!delta) throw Damaged("the records of a change cannot be read: " + delta.error());
    return std::move(*delta);
}

void add_ases(const rtr::Table& table, std::set<rtr::Asn>& ases) {
    for_each_vrp(table, [&](const rtr::Vrp& vrp) { ases.insert(vrp.asn); });
    for (const rtr::RouterKey& key : table.keys) ases.insert(key.asn);
    for (const rtr::Aspa& aspa : table.aspas) {
        ases.insert(aspa.customer);
        ases.insert(aspa.providers.begin(), aspa.providers.end());
    }
}

// So much lies inside such a prefix that reading the changes in order is quicker than its part of the index.
bool is_very_wide(const verify::Selector& selector) {
    return !selector.only_covering && selector.prefix->length < (selector.prefix->family == rtr::Family::ipv4 ? 8 : 16);
}

// A record comes and goes in turn, so its comings and goings cancel to one at most, whatever their order.
rtr::Delta net_of(rtr::Delta all) {
    for (rtr::Table* half : {&all.announced, &all.withdrawn}) {
        for_each_list([](auto& list) { std::ranges::sort(list); }, *half);
    }
    return diff(all.withdrawn, all.announced);
}

}  // namespace

void Records::add(Sequence change, const rtr::Delta& delta) {
    Buffer bytes;
    store::encode_delta(delta.announced, delta.withdrawn, [&](ByteView piece) { rtr::append(bytes, piece); });
    database_.run("INSERT INTO deltas VALUES (?, ?)", change, ByteView(bytes));
    database_.run("UPDATE changes SET announcements = ?, withdrawals = ? WHERE change = ?",
                  static_cast<std::int64_t>(delta.announced.counts().total()),
                  static_cast<std::int64_t>(delta.withdrawn.counts().total()), change);
    if (indexed_) index(change, delta);
}

void Records::remove(Sequence change) {
    if (indexed_) unindex(change);
    database_.run("DELETE FROM deltas WHERE change = ?", change);
    database_.run("UPDATE changes SET announcements = NULL, withdrawals = NULL WHERE change = ?", change);
}

void Records::index(Sequence change, const rtr::Delta& delta) {
    constexpr IndexStatements small{"INSERT INTO vrps_by_prefix VALUES (?, ?, ?, ?, ?, ?, ?)",
                                    "INSERT INTO ases_by_number VALUES (?, ?)"};
    constexpr IndexStatements large{"INSERT INTO vrps_by_change VALUES (?4, ?1, ?2, ?3, ?5, ?6, ?7)",
                                    "INSERT INTO ases_by_change VALUES (?2, ?1)"};
    const bool is_large =
        delta.announced.counts().total() + delta.withdrawn.counts().total() > most_records_of_small_change;
    if (is_large) database_.run("INSERT INTO large_changes VALUES (?)", change);
    run_for_records(is_large ? large : small, change, delta);
}

void Records::unindex(Sequence change) {
    if (database_.number("SELECT change FROM large_changes WHERE change = ?", change)) {
        database_.run("DELETE FROM vrps_by_change WHERE change = ?", change);
        database_.run("DELETE FROM ases_by_change WHERE change = ?", change);
        database_.run("DELETE FROM large_changes WHERE change = ?", change);
        return;
    }
    constexpr IndexStatements removal{
        "DELETE FROM vrps_by_prefix WHERE (family, address, length, change, max_length, asn, announced) "
        "= (?, ?, ?, ?, ?, ?, ?)",
        "DELETE FROM ases_by_number WHERE asn = ? AND change = ?"};
    visit({}, change - 1, change, [&](Sequence /*change*/, const rtr::Delta& delta) {
        run_for_records(removal, change, delta);
        return false;
    });
}

void Records::run_for_records(const IndexStatements& statements, Sequence change, const rtr::Delta& delta) {
    std::set<rtr::Asn> ases;
    // In the order of the key of `vrps_by_change`, so that its pages are filled one after the other.
    for (const rtr::Table* half : {&delta.withdrawn, &delta.announced}) {
        add_ases(*half, ases);
        for_each_vrp(*half, [&](const rtr::Vrp& vrp) {
            database_.run(statements.vrp, family_number(vrp.prefix), Address(vrp.prefix).bytes(), vrp.prefix.length,
                          change, vrp.max_length, vrp.asn, half == &delta.announced ? 1 : 0);
        });
    }
    for (const rtr::Asn asn : ases) database_.run(statements.as, asn, change);
}

void Records::visit(const verify::Selector& selector, Sequence after, Sequence last, const Visit& visit) {
    if (indexed_ && selector.prefix && !is_very_wide(selector)) return visit_by_prefix(selector, after, last, visit);
    Rows rows =
        indexed_ && selector.asn
            ? database_.query(
                  "SELECT change, records FROM deltas WHERE change IN "
                  "(SELECT change FROM ases WHERE asn = ? AND change > ? AND change <= ?) ORDER BY change",
                  *selector.asn, after, last)
            : database_.query("SELECT change, records FROM deltas WHERE change > ? AND change <= ? ORDER BY change",
                              after, last);
    while (rows.next()) {
        rtr::Delta delta = delta_in(rows.bytes(1));
        if (!selector.selects_all()) delta = {selector.select(delta.announced), selector.select(delta.withdrawn)};
        if (!visit(rows.number(0), std::move(delta))) return;
    }
}

void Records::visit_by_prefix(const verify::Selector& selector, Sequence after, Sequence last, const Visit& visit) {
    const rtr::Prefix& prefix = *selector.prefix;
    std::map<Sequence, rtr::Delta> found;
    const auto collect = [&](Rows rows) {
        while (rows.next()) {
            const unsigned bits = address_bits(prefix.family);
            if (rows.bytes(0).size() != bits / 8 || rows.number(1) < 0 || rows.number(1) > bits) {
                throw Damaged("a prefix in the index is not valid");
            }
            rtr::Prefix its = address_from_bytes(prefix.family, rows.bytes(0).data());
            its.length = static_cast<std::uint8_t>(rows.number(1));
            const rtr::Vrp vrp{its, static_cast<std::uint8_t>(rows.number(3)), static_cast<rtr::Asn>(rows.number(4))};
            if (!selector.selects(vrp)) continue;
            rtr::Delta& delta = found[rows.number(2)];
            rtr::Table& half = rows.number(5) != 0 ? delta.announced : delta.withdrawn;
            half.add(vrp);
        }
    };
    for (unsigned length = 0; length <= prefix.length; ++length) {
        const Address address(prefix.truncated(length));
        collect(
            database_.query("SELECT address, length, change, max_length, asn, announced FROM vrps "
                            "WHERE family = ? AND address = ? AND length = ? AND change > ? AND change <= ?",
                            family_number(prefix), address.bytes(), length, after, last));
    }
    if (!selector.only_covering) {
        const Address first(prefix);
        const Address final = Address::last_of(prefix);
        collect(database_.query(
            "SELECT address, length, change, max_length, asn, announced FROM vrps "
            "WHERE family = ? AND address BETWEEN ? AND ? AND length > ? AND change > ? AND change <= ?",
            family_number(prefix), first.bytes(), final.bytes(), prefix.length, after, last));
    }
    for (auto& [change, delta] : found) {
        normalize(delta.announced);
        normalize(delta.withdrawn);
        if (!visit(change, std::move(delta))) return;
    }
}

rtr::Table Records::replay(rtr::Table table, const verify::Selector& selector, Sequence from, Sequence to) {
    rtr::Delta net;
    rtr::Delta batch;
    visit(selector, std::min(from, to), std::max(from, to), [&](Sequence /*change*/, const rtr::Delta& delta) {
        batch.announced.add(delta.announced);
        batch.withdrawn.add(delta.withdrawn);
        if (batch.announced.counts().total() + batch.withdrawn.counts().total() >= batch_size) {
            net = compose(net, net_of(std::exchange(batch, {})));
        }
        return true;
    });
    net = compose(net, net_of(std::move(batch)));
    if (to < from) std::swap(net.announced, net.withdrawn);
    return net.empty() ? std::move(table) : patch(table, net);
}

void Records::set_checkpoint(Sequence change, const rtr::Table& table) {
    database_.run("DELETE FROM checkpoint");
    store::encode_delta(table, {}, [&](ByteView piece) {
        if (!piece.empty()) database_.run("INSERT INTO checkpoint VALUES (NULL, ?, ?)", change, piece);
    });
}

std::optional<Sequence> Records::checkpoint_change() {
    return database_.number("SELECT change FROM checkpoint LIMIT 1");
}

rtr::Table Records::checkpoint() {
    Buffer bytes;
    Rows pieces = database_.query("SELECT records FROM checkpoint ORDER BY piece");
    while (pieces.next()) rtr::append(bytes, pieces.bytes(0));
    return delta_in(bytes).announced;
}

}  // namespace ccrtrd::journal
