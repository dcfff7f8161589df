#pragma once

#include <deque>

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/engine/origins.hpp"
#include "ccrtrd/verify/selector.hpp"
#include "http.hpp"
#include "rtr/delta.hpp"

namespace ccrtrd::admin {

// Adds members to the object of each record.
struct Remarks {
    Remarks() = default;
    template <class Add>
    explicit Remarks(const Add& add) : on_vrp(add), on_aspa(add), on_key(add) {}

    std::function<void(Object&, const rtr::Vrp&)> on_vrp;
    std::function<void(Object&, const rtr::Aspa&)> on_aspa;
    std::function<void(Object&, const rtr::RouterKey&)> on_key;
};

// A record that is simply the validator's gets no member.
void add_origin(Object& record, engine::Origin origin);

// JSON that is yet to be written: text, and the selected records of tables, which must outlive it. It must not be
// moved.
class Outline {
public:
    // It writes no more than `limit` records of each table.
    explicit Outline(const verify::Selector& selector = {}, std::size_t limit = SIZE_MAX, Remarks remarks = {})
        : selector_(selector), limit_(limit), remarks_(std::move(remarks)) {}

    [[nodiscard]] rtr::Counts count_selected(const rtr::Table& table) const;

    void add_text(std::string text);
    // It is made when its turn comes.
    void add_later(std::function<std::string()> make_text);
    // Opens an object with these members and the three arrays of records. The caller ends it.
    void add_records(Object members, const rtr::Table& table);
    // A whole object with these members, the `counts` of the two halves, and the records of each.
    void add_delta(Object members, const rtr::Delta& delta, const char* announced = "announced",
                   const char* withdrawn = "withdrawn");

    // As a Stream does.
    bool next(std::string& out);

private:
    template <class List, class Remark>
    void add_list(const List& list, const Remark& remark);

    verify::Selector selector_;
    std::size_t limit_;
    Remarks remarks_;
    std::deque<Stream> parts_;
    std::size_t written_ = 0;  // of the table that is being written
    bool at_first_member_ = true;
};

// Ends the answer with a line break, and keeps alive the tables that the outline points into.
Stream stream_of(std::shared_ptr<Outline> outline, std::shared_ptr<const void> tables);

}  // namespace ccrtrd::admin
