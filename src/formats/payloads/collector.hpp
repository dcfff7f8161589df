#pragma once

#include <span>

#include "ccrtrd/formats/payloads.hpp"
#include "input/fields.hpp"
#include "input/quota.hpp"

namespace ccrtrd {

// Gathers the records of a JSON or CSV file within the bounds of ReadOptions. Calls throw fields::Refusal.
class Collector {
public:
    static constexpr std::size_t most_labels = 1000;
    static constexpr std::size_t longest_label = 255;

    explicit Collector(const ReadOptions& options)
        : skip_bad_records_(options.skip_bad_records), quotas_(options.max_records) {}

    // Before each record, good or bad.
    void begin_record();
    void count_provider();
    void set_expiry(Time time) { expires_ = time; }
    void add_label(std::string_view text);

    // Each ends a good record. The first throws BadValue if the lengths do not fit.
    void add(const rtr::Vrp& vrp);
    void add(rtr::RouterKey key);
    void add(rtr::Aspa aspa);

    // Ends a bad record, or refuses the file over it. `where` is called only if the place is wanted.
    template <class Where>
    void reject(const fields::BadValue& fault, Where where) {
        if (!skip_bad_records_) throw fields::Refusal("{}; --bad-records skip would leave it out", fault.what());
        if (!quotas_.bad_records.take()) throw fields::Refusal("{}", quotas_.bad_records.excess());
        if (bad_records_++ == 0) first_bad_record_ = where() + fault.what();
    }

    // Fills the table, and all else that comes of the records.
    void finish(Payloads& out);

private:
    using LabelId = std::uint16_t;
    static constexpr LabelId no_label = most_labels;
    static constexpr Time never = Time::max();

    // A record stands once for each of its labels.
    template <class Record>
    struct Entry {
        Record record;
        LabelId label;
        Time expires;
    };
    template <class Record>
    using Entries = rtr::Bulk<Entry<Record>>;

    LabelId id_of(std::string_view label);
    template <class Record>
    void enter(Entries<Record>& entries, const Record& record);
    template <class Record, class List>
    static void settle(Entries<Record>& entries, List rtr::Table::* list, std::span<rtr::Table> labelled);
    template <class Record, class List>
    void file_by_time(Entries<Record>& entries, List rtr::Table::* list, Expiries& expiries);

    bool skip_bad_records_;
    Quotas quotas_;
    Time expires_ = never;         // of the open record
    std::vector<LabelId> labels_;  // of the open record
    std::map<std::string, LabelId, std::less<>> label_ids_;
    bool too_many_labels_ = false;
    std::size_t bad_records_ = 0;
    std::string first_bad_record_;
    Entries<rtr::Vrp4> ipv4_;
    Entries<rtr::Vrp6> ipv6_;
    Entries<rtr::RouterKey> keys_;
    Entries<rtr::Aspa> customers_;  // without their providers
    std::vector<rtr::Aspa> aspas_;
};

}  // namespace ccrtrd
