#include "outline.hpp"

#include <algorithm>
#include <utility>

#include "values.hpp"

namespace ccrtrd::admin {
namespace {

rtr::Vrp record_of(const rtr::Vrp4& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
rtr::Vrp record_of(const rtr::Vrp6& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
auto record_of(const rtr::Aspa& aspa) { return std::cref(aspa); }
auto record_of(const rtr::RouterKey& key) { return std::cref(key); }

}  // namespace

void add_origin(Object& record, engine::Origin origin) {
    if (origin != engine::Origin::validator) record.add("origin", name_in(engine::origin_names, origin));
}

rtr::Counts Outline::count_selected(const rtr::Table& table) const {
    if (selector_.selects_all()) return table.counts();
    const auto count = [this](const auto& list) {
        const auto is_selected = [this](const auto& item) { return selector_.selects(record_of(item)); };
        return static_cast<std::size_t>(std::ranges::count_if(list, is_selected));
    };
    return {count(table.ipv4), count(table.ipv6), count(table.keys), count(table.aspas)};
}

void Outline::add_text(std::string text) {
    parts_.emplace_back([text = std::move(text)](std::string& out) {
        out += text;
        return false;
    });
}

void Outline::add_later(std::function<std::string()> make_text) {
    parts_.emplace_back([make_text = std::move(make_text)](std::string& out) {
        out += make_text();
        return false;
    });
}

template <class List, class Remark>
void Outline::add_list(const List& list, const Remark& remark) {
    parts_.emplace_back([this, &remark, at = list.begin(), end = list.end()](std::string& out) mutable {
        for (; at != end && written_ < limit_ && out.size() < piece_size; ++at) {
            if (!selector_.selects(record_of(*at))) continue;
            Object record = object_of(record_of(*at));
            if (remark) remark(record, record_of(*at));
            out += at_first_member_ ? "\n" : ",\n";
            at_first_member_ = false;
            out += Json(std::move(record)).text();
            ++written_;
        }
        return at != end && written_ < limit_;
    });
}

void Outline::add_records(Object members, const rtr::Table& table) {
    add_later([this, opening = std::move(members).until("vrps") + '['] {
        written_ = 0;
        return opening;
    });
    add_list(table.ipv4, remarks_.on_vrp);
    add_list(table.ipv6, remarks_.on_vrp);
    add_text(R"(],"aspas":[)");
    add_list(table.aspas, remarks_.on_aspa);
    add_text(R"(],"router_keys":[)");
    add_list(table.keys, remarks_.on_key);
    add_text("]");
}

void Outline::add_delta(Object members, const rtr::Delta& delta, const char* announced, const char* withdrawn) {
    members.add("counts", Object()
                              .with(announced, count_selected(delta.announced).total())
                              .with(withdrawn, count_selected(delta.withdrawn).total()));
    add_text(std::move(members).until(announced));
    add_records({}, delta.announced);
    add_text(fmt::format(R"(}},"{}":)", withdrawn));
    add_records({}, delta.withdrawn);
    add_text("}}");
}

bool Outline::next(std::string& out) {
    while (!parts_.empty() && out.size() < piece_size) {
        if (!parts_.front()(out)) parts_.pop_front();
        if (!out.empty()) at_first_member_ = out.back() == '[';
    }
    return !parts_.empty();
}

Stream stream_of(std::shared_ptr<Outline> outline, std::shared_ptr<const void> tables) {
    outline->add_text("\n");
    return [outline = std::move(outline), tables = std::move(tables)](std::string& out) { return outline->next(out); };
}

}  // namespace ccrtrd::admin
