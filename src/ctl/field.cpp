#include "field.hpp"

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parse.hpp>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

namespace json = boost::json;

[[noreturn]] void unexpected(std::string_view wanted) {
    throw Trouble("the daemon's answer lacks {}; is it older than this ccrtrctl {}?", wanted, CCRTRD_VERSION);
}

json::value parse_json(std::string_view text) {
    boost::system::error_code error;
    json::value value = json::parse(text, error, json::make_shared_resource<json::monotonic_resource>());
    if (error) unexpected("valid JSON");
    return value;
}

}  // namespace

Field Field::operator[](std::string_view name) const {
    const json::value* member = value_->is_object() ? value_->get_object().if_contains(name) : nullptr;
    if (member == nullptr) unexpected(fmt::format("\"{}\"", name));
    return Field(*member);
}

bool Field::has(std::string_view name) const {
    return value_->is_object() && value_->get_object().contains(name) && (*this)[name];
}

std::vector<Field> Field::items() const {
    if (!value_->is_array()) unexpected("an array");
    return {value_->get_array().begin(), value_->get_array().end()};
}

std::vector<Field> Field::items_of(std::string_view name) const {
    return has(name) ? (*this)[name].items() : std::vector<Field>();
}

Field::operator bool() const { return value_->is_bool() ? value_->get_bool() : !value_->is_null(); }

std::int64_t Field::number() const {
    if (!value_->is_int64()) unexpected("a number");
    return value_->get_int64();
}

std::string Field::text() const {
    if (value_->is_string()) return printable(value_->get_string());
    return value_->is_null() ? "-" : std::to_string(number());
}

rtr::Counts Field::counts() const {
    const Field& all = *this;
    return {.ipv4 = all["ipv4"].count(),
            .ipv6 = all["ipv6"].count(),
            .keys = all["router_keys"].count(),
            .aspas = all["aspas"].count()};
}

std::vector<rtr::Asn> Field::asns() const {
    std::vector<rtr::Asn> list;
    for (const Field item : items()) list.push_back(item.asn());
    return list;
}

rtr::Prefix Field::prefix() const { return need(rtr::parse_prefix(text())); }

rtr::Vrp Field::vrp() const {
    const Field& record = *this;
    return {record["prefix"].prefix(), static_cast<std::uint8_t>(record["max_length"].number()), record["asn"].asn()};
}

rtr::Aspa Field::aspa() const {
    const Field& record = *this;
    return {.customer = record["customer"].asn(), .providers = record["providers"].asns()};
}

rtr::RouterKey Field::router_key() const {
    const Field& record = *this;
    const std::optional<Bytes> ski = from_hex(record["ski"].text());
    const std::optional<Bytes> spki = from_base64(record["public_key"].text());
    rtr::RouterKey key{.asn = record["asn"].asn()};
    if (!ski || !spki || ski->size() != key.ski.size()) unexpected("a router key");
    std::ranges::copy(*ski, key.ski.begin());
    key.spki = *spki;
    return key;
}

Document::Document(std::string_view text) : value_(parse_json(text)) {}

}  // namespace ccrtrd::ctl
