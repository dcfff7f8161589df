#pragma once

#include <deque>

#include "ccrtrd/engine/origins.hpp"
#include "ccrtrd/verify/selector.hpp"
#include "http.hpp"
#include "rtr/delta.hpp"

namespace ccrtrd::admin {

// JSON that is yet to be written: text, and the selected records of tables, which must outlive it. It must not be
// moved.
class Outline {
public:
    explicit Outline(const verify::Selector& selector = {}, engine::Origins origins = {})
        : selector_(selector), origins_(std::move(origins)) {}

    [[nodiscard]] bool selects_any(const rtr::Table& table) const;

    void add_text(std::string text);
    // As three members of an object.
    void add_records(const rtr::Table& table);
    // An object with these members, and then the records that came and went.
    void add_change(const std::string& members, const rtr::Delta& delta);

    // As a Stream does.
    bool next(std::string& out);

private:
    template <class List>
    void add_list(const List& list);

    verify::Selector selector_;
    engine::Origins origins_;
    std::deque<Stream> parts_;
    bool at_first_member_ = true;
};

// Nothing for a record that is simply the validator's, else one more member.
std::string origin_member(engine::Origin origin);

}  // namespace ccrtrd::admin
