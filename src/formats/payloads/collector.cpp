#include "payloads/collector.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

void take_or_refuse(Quota& quota) {
    if (!quota.take()) throw fields::Refusal("{}", quota.excess());
}

// Routinator and RTRTR write "N/A" where they know no trust anchor.
bool names_an_anchor(std::string_view label) {
    return !label.empty() && label.size() <= Collector::longest_label && label != placeholder_label && label != "N/A";
}

}  // namespace

void Collector::begin_record() {
    take_or_refuse(quotas_.records);
    expires_ = never;
    labels_.clear();
}

void Collector::count_provider() { take_or_refuse(quotas_.providers); }

void Collector::add_label(std::string_view text) {
    if (too_many_labels_ || !names_an_anchor(text)) return;
    const LabelId id = id_of(text);
    if (id == no_label || (!labels_.empty() && labels_.back() == id)) return;
    if (!labels_.empty()) take_or_refuse(quotas_.further_labels);
    labels_.push_back(id);
}

Collector::LabelId Collector::id_of(std::string_view label) {
    if (const auto known = label_ids_.find(label); known != label_ids_.end()) return known->second;
    too_many_labels_ = label_ids_.size() == most_labels;
    if (too_many_labels_) return no_label;
    const auto id = static_cast<LabelId>(label_ids_.size());
    label_ids_.emplace(label, id);
    return id;
}

template <class Record>
void Collector::enter(Entries<Record>& entries, const Record& record) {
    if (labels_.empty()) entries.push_back({record, no_label, expires_});
    for (const LabelId label : labels_) entries.push_back({record, label, expires_});
}

void Collector::add(const rtr::Vrp& vrp) {
    const rtr::Prefix& prefix = vrp.prefix;
    if (vrp.max_length < prefix.length || vrp.max_length > address_bits(prefix.family)) {
        throw fields::BadValue("the maxLength of {} is {}, want {} to {}", to_string(prefix), vrp.max_length,
                               prefix.length, address_bits(prefix.family));
    }
    if (prefix.family == rtr::Family::ipv4) {
        enter(ipv4_, rtr::Vrp4::of(prefix, vrp.max_length, vrp.asn));
    } else {
        enter(ipv6_, rtr::Vrp6::of(prefix, vrp.max_length, vrp.asn));
    }
}

void Collector::add(rtr::RouterKey key) {
    take_or_refuse(quotas_.keys);
    // Each label would cost a copy of the key, which may be of any size.
    keys_.push_back({std::move(key), labels_.empty() ? no_label : labels_.front(), expires_});
}

void Collector::add(rtr::Aspa aspa) {
    take_or_refuse(quotas_.aspas);
    enter(customers_, rtr::Aspa{.customer = aspa.customer});
    aspas_.push_back(std::move(aspa));
}

// Files each record under its labels. Then leaves it once, in ascending order, with the latest of its times.
template <class Record, class List>
void Collector::settle(Entries<Record>& entries, List rtr::Table::* list, std::span<rtr::Table> labelled) {
    boost::sort::pdqsort(entries.begin(), entries.end(),
                         [](const auto& a, const auto& b) { return a.record < b.record; });
    std::vector<std::size_t> sizes(no_label + 1);
    for (const Entry<Record>& entry : entries) ++sizes[entry.label];
    for (std::size_t id = 0; id < labelled.size(); ++id) (labelled[id].*list).reserve(sizes[id]);

    std::size_t kept = 0;
    for (const Entry<Record>& entry : entries) {
        if (entry.label < labelled.size()) {
            List& records = labelled[entry.label].*list;
            if (records.empty() || records.back() != entry.record) records.push_back(entry.record);
        }
        if (kept > 0 && entries[kept - 1].record == entry.record) {
            entries[kept - 1].expires = std::max(entries[kept - 1].expires, entry.expires);
        } else {
            entries[kept++] = entry;
        }
    }
    entries.resize(kept);
}

// Grouped first, since a look-up and an allocation for each record would take as long as the parsing.
template <class Record, class List>
void Collector::file_by_time(Entries<Record>& entries, List rtr::Table::* list, Expiries& expiries) {
    std::erase_if(entries, [](const Entry<Record>& entry) { return entry.expires == never; });
    boost::sort::pdqsort(entries.begin(), entries.end(), [](const auto& a, const auto& b) {
        return a.expires != b.expires ? a.expires < b.expires : a.record < b.record;
    });
    for (auto first = entries.begin(); first != entries.end();) {
        const auto last =
            std::find_if(first, entries.end(), [&](const auto& entry) { return entry.expires != first->expires; });
        const auto [group, is_new] = expiries.try_emplace(first->expires);
        if (is_new) take_or_refuse(quotas_.expiry_times);
        List& records = group->second.*list;
        records.reserve(last - first);
        for (; first != last; ++first) records.push_back(std::move(first->record));
    }
    entries = Entries<Record>();
}

void Collector::finish(Payloads& out) {
    // StayRTR writes the comment of a SLURM assertion as its label, so very many labels are no fault.
    if (too_many_labels_) {
        out.warnings.push_back(
            fmt::format("it has more than {} different trust anchor labels, so none is used", most_labels));
        label_ids_.clear();
    }
    std::vector<rtr::Table> labelled(label_ids_.size());
    const auto finish_list = [&](auto& entries, auto list) {
        settle(entries, list, labelled);
        (out.table.*list).reserve(entries.size());
        for (const auto& entry : entries) (out.table.*list).push_back(entry.record);
        file_by_time(entries, list, out.expiries);
    };
    finish_list(ipv4_, &rtr::Table::ipv4);
    finish_list(ipv6_, &rtr::Table::ipv6);
    finish_list(keys_, &rtr::Table::keys);
    finish_list(customers_, &rtr::Table::aspas);
    out.table.aspas = std::move(aspas_);
    normalize(out.table);

    for (const auto& [label, id] : label_ids_) {
        if (labelled[id].empty()) continue;  // only bad records had it
        rtr::Table& records = out.labels[printable(label)];
        records = records.empty() ? std::move(labelled[id]) : unite(records, labelled[id]);
    }
    out.bad_records = bad_records_;
    out.first_bad_record = std::move(first_bad_record_);
}

}  // namespace ccrtrd
