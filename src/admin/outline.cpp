#include "outline.hpp"

#include <algorithm>
#include <utility>

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {
namespace {

rtr::Vrp record_of(const rtr::Vrp4& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
rtr::Vrp record_of(const rtr::Vrp6& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
auto record_of(const rtr::Aspa& aspa) { return std::cref(aspa); }
auto record_of(const rtr::RouterKey& key) { return std::cref(key); }

void open_record(std::string& out, const rtr::Vrp& vrp) {
    out += fmt::format(FMT_COMPILE(R"({{"prefix":"{}/{}","max_length":{},"asn":{})"), address_text(vrp.prefix),
                       vrp.prefix.length, vrp.max_length, vrp.asn);
}

void open_record(std::string& out, const rtr::Aspa& aspa) {
    out += fmt::format(R"({{"customer":{},"providers":[{}])", aspa.customer, fmt::join(aspa.providers, ","));
}

void open_record(std::string& out, const rtr::RouterKey& key) {
    out += fmt::format(R"({{"asn":{},"ski":"{}","public_key":"{}")", key.asn, to_hex(key.ski), to_base64(key.spki));
}

}  // namespace

std::string origin_member(engine::Origin origin) {
    if (origin == engine::Origin::validator) return "";
    return fmt::format(R"(,"origin":"{}")", engine::origin_names.at(static_cast<std::size_t>(origin)));
}

bool Outline::selects_any(const rtr::Table& table) const {
    const auto selected = [&](const auto& item) { return selector_.selects(record_of(item)); };
    bool any = false;
    rtr::for_each_list([&](const auto& list) { any = any || std::ranges::any_of(list, selected); }, table);
    return any;
}

void Outline::add_text(std::string text) {
    parts_.emplace_back([text = std::move(text)](std::string& out) {
        out += text;
        return false;
    });
}

template <class List>
void Outline::add_list(const List& list) {
    parts_.emplace_back([this, at = list.begin(), end = list.end()](std::string& out) mutable {
        for (; at != end && out.size() < piece_size; ++at) {
            if (!selector_.selects(record_of(*at))) continue;
            out += std::exchange(at_first_member_, false) ? "\n" : ",\n";
            open_record(out, record_of(*at));
            out += origin_member(origins_.of(record_of(*at))) + '}';
        }
        return at != end;
    });
}

void Outline::add_records(const rtr::Table& table) {
    add_text(R"("vrps":[)");
    add_list(table.ipv4);
    add_list(table.ipv6);
    add_text(R"(],"aspas":[)");
    add_list(table.aspas);
    add_text(R"(],"router_keys":[)");
    add_list(table.keys);
    add_text("]");
}

void Outline::add_change(const std::string& members, const rtr::Delta& delta) {
    add_text('{' + members + R"(,"announced":{)");
    add_records(delta.announced);
    add_text(R"(},"withdrawn":{)");
    add_records(delta.withdrawn);
    add_text("}}");
}

bool Outline::next(std::string& out) {
    while (!parts_.empty() && out.size() < piece_size) {
        if (!parts_.front()(out)) parts_.pop_front();
        if (!out.empty()) at_first_member_ = out.back() == '[';
    }
    return !parts_.empty();
}

}  // namespace ccrtrd::admin
