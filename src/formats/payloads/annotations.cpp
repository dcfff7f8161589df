#include "ccrtrd/formats/annotations.hpp"

#include <algorithm>

namespace ccrtrd {
namespace {

// Labels and expiries know an ASPA by its customer alone.
std::strong_ordering compare_records(const rtr::Aspa& a, const rtr::Aspa& b) { return a.customer <=> b.customer; }
template <class Record>
std::strong_ordering compare_records(const Record& a, const Record& b) {
    return a <=> b;
}

std::uint64_t lead_of(const rtr::Vrp4& vrp) { return vrp.address; }
std::uint64_t lead_of(const rtr::Vrp6& vrp) { return vrp.high; }
std::uint64_t lead_of(const rtr::RouterKey& key) { return rtr::load<std::uint64_t>(key.ski.data()); }
std::uint64_t lead_of(const rtr::Aspa& aspa) { return aspa.customer; }

constexpr auto comes_later = [](const auto& a, const auto& b) {
    if (a.lead != b.lead) return a.lead > b.lead;
    const std::strong_ordering order = compare_records(*a.at, *b.at);
    return std::is_eq(order) ? a.rank > b.rank : std::is_gt(order);
};

// Moves every cursor up to `record`. Returns the lowest rank among the lists that have it.
template <class Heap, class Record>
std::optional<std::size_t> rank_of(Heap& heap, const Record& record) {
    while (!heap.empty() && std::is_lt(compare_records(*heap.front().at, record))) {
        std::ranges::pop_heap(heap, comes_later);
        auto& cursor = heap.back();
        while (cursor.at != cursor.end && std::is_lt(compare_records(*cursor.at, record))) ++cursor.at;
        if (cursor.at == cursor.end) {
            heap.pop_back();
        } else {
            cursor.lead = lead_of(*cursor.at);
            std::ranges::push_heap(heap, comes_later);
        }
    }
    if (heap.empty() || std::is_neq(compare_records(*heap.front().at, record))) return std::nullopt;
    return heap.front().rank;
}

}  // namespace

void Annotator::Cursors::add(const rtr::Table& table, std::size_t rank) {
    rtr::for_each_list(
        [rank](auto& heap, const auto& list) {
            if (list.empty()) return;
            heap.push_back({lead_of(list.front()), list.data(), list.data() + list.size(), rank});
            std::ranges::push_heap(heap, comes_later);
        },
        *this, table);
}

Annotator::Annotator(const Annotations& annotations, std::string (*quote)(std::string_view)) {
    if (annotations.labels != nullptr) {
        for (const auto& [label, records] : *annotations.labels) {
            labelled_.add(records, labels_.size());
            labels_.push_back(quote(label));
        }
    }
    labels_.push_back(quote(placeholder_label));
    if (annotations.expiries != nullptr) {
        for (const auto& [time, records] : *annotations.expiries) {
            expiring_.add(records, times_.size());
            times_.push_back(time);
        }
    }
    if (annotations.asserted != nullptr) asserted_.add(*annotations.asserted, 0);
}

template <class Record>
Annotator::Note Annotator::find(const Record& record, std::vector<Cursor<Record>> Cursors::* heap) {
    Note note{.label = labels_[rank_of(labelled_.*heap, record).value_or(labels_.size() - 1)]};
    const std::optional<std::size_t> time = rank_of(expiring_.*heap, record);
    if (time && !rank_of(asserted_.*heap, record)) note.expires = times_[*time];
    return note;
}

Annotator::Note Annotator::note_of(const rtr::Vrp4& vrp) { return find(vrp, &Cursors::ipv4); }
Annotator::Note Annotator::note_of(const rtr::Vrp6& vrp) { return find(vrp, &Cursors::ipv6); }
Annotator::Note Annotator::note_of(const rtr::RouterKey& key) { return find(key, &Cursors::keys); }
Annotator::Note Annotator::note_of(const rtr::Aspa& aspa) { return find(aspa, &Cursors::aspas); }

}  // namespace ccrtrd
