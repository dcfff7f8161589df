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
    const auto count = [this](const char* name) { return static_cast<std::size_t>((*this)[name].number()); };
    return {.ipv4 = count("ipv4"), .ipv6 = count("ipv6"), .keys = count("router_keys"), .aspas = count("aspas")};
}

rtr::Vrp Field::vrp() const {
    const Field& record = *this;
    return {need(rtr::parse_prefix(record["prefix"].text())), static_cast<std::uint8_t>(record["max_length"].number()),
            record["asn"].asn()};
}

rtr::Aspa Field::aspa() const {
    const Field& record = *this;
    rtr::Aspa aspa{.customer = record["customer"].asn()};
    for (const Field provider : record["providers"].items()) aspa.providers.push_back(provider.asn());
    return aspa;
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
