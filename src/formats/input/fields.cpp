#include "input/fields.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::fields {
namespace {

// RFC 3339, section 5.6.
std::optional<Time> parse_date_time(std::string_view text) {
    if (text.size() < 20 || text[4] != '-' || text[7] != '-' || !std::string_view("Tt ").contains(text[10]) ||
        text[13] != ':' || text[16] != ':')
        return std::nullopt;
    const auto digits = [&](std::size_t at, std::size_t count = 2) {
        return static_cast<unsigned>(parse_number(text.substr(at, count)).value_or(10'000));
    };
    const auto local =
        make_time(static_cast<int>(digits(0, 4)), digits(5), digits(8), digits(11), digits(14), digits(17));
    text.remove_prefix(text[19] == '.' ? std::min(text.find_first_not_of("0123456789", 20), text.size()) : 19);
    if (!local || text == "Z" || text == "z") return local;
    const std::size_t minutes = text.size() == 6 && text[3] == ':' ? 4 : 3;  // strftime() writes no colon
    if (text.size() != minutes + 2 || (text[0] != '+' && text[0] != '-') || digits(1) > 23 || digits(minutes) > 59)
        return std::nullopt;
    const Seconds offset((digits(1) * 60 + digits(minutes)) * 60);
    return text[0] == '+' ? *local - offset : *local + offset;
}

// Such as 24.0 or 2.40E+01, from tools that hold every number as a float. 1.83E+09 is not taken: it was rounded.
std::optional<std::uint64_t> parse_whole_float(std::string_view text) {
    std::optional<std::uint64_t> exponent = 0;
    if (const std::size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
        exponent = parse_number(text.substr(mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1)));
        text = text.substr(0, mark);
    }
    const std::size_t point = std::min(text.find('.'), text.size());
    const std::string_view decimals = text.substr(std::min(point + 1, text.size()));
    if (!exponent || *exponent > decimals.size()) return std::nullopt;
    const auto shift = static_cast<std::size_t>(*exponent);
    if (decimals.find_first_not_of('0', shift) != std::string_view::npos) return std::nullopt;
    return parse_number(std::string(text.substr(0, point)).append(decimals.substr(0, shift)));
}

}  // namespace

std::string shown(const Value& value) {
    if (value.opens()) return value.kind == Value::Kind::array ? "an array" : "an object";
    return fmt::format("{0}{1}{0}", value.kind == Value::Kind::string ? "\"" : "", printable(value.text.substr(0, 80)));
}

void refuse(std::string_view name, const Value& value, std::string_view wanted) {
    throw BadValue("{} is {}, want {}", name, shown(value), wanted);
}

// Quoted or not.
std::uint64_t to_number(std::string_view name, const Value& value, std::uint64_t most, std::string_view wanted) {
    std::optional<std::uint64_t> number = parse_number(value.text);
    if (!number) number = parse_whole_float(value.text);
    if (!number || *number > most) refuse(name, value, wanted);
    return *number;
}

rtr::Asn to_asn(std::string_view name, const Value& value) {
    constexpr std::string_view wanted = "an AS number from 0 to 4294967295";
    // In a string, "1.0" could be the asdot form of 65536.
    if (value.kind == Value::Kind::number) return static_cast<rtr::Asn>(to_number(name, value, UINT32_MAX, wanted));
    const Result<rtr::Asn> asn = parse_asn(value.text);
    if (!asn) refuse(name, value, wanted);
    return *asn;
}

rtr::Prefix to_prefix(std::string_view name, const Value& value) {
    if (!value.text.contains('/')) refuse(name, value, "an IP prefix such as 192.0.2.0/24");
    const auto prefix = rtr::parse_prefix(value.text);
    if (!prefix) throw BadValue("{}", printable(prefix.error().substr(0, 200)));
    return *prefix;
}

std::uint8_t to_max_length(std::string_view name, const Value& value) {
    return static_cast<std::uint8_t>(to_number(name, value, UINT8_MAX, "a prefix length"));
}

Time to_unix_time(std::string_view name, const Value& value) {
    constexpr std::uint64_t end_of_9999 = 253'402'300'799;
    return Time(Seconds(to_number(name, value, end_of_9999, "seconds since 1970")));
}

Time to_date_time(std::string_view name, const Value& value) {
    const auto time = parse_date_time(value.text);
    if (!time || *time < Time() || *time > make_time(9999, 12, 31, 23, 59, 59))
        refuse(name, value, "a time such as 2026-12-25T01:44:47Z");
    return *time;
}

rtr::KeyId to_ski(std::string_view name, const Value& value) {
    std::string digits(value.text);
    std::erase(digits, ':');
    const auto bytes = from_hex(digits);
    rtr::KeyId ski{};
    if (value.kind != Value::Kind::string || !bytes || bytes->size() != ski.size())
        refuse(name, value, "40 hex digits");
    std::ranges::copy(*bytes, ski.begin());
    return ski;
}

Bytes to_public_key(std::string_view name, const Value& value) {
    auto bytes = from_base64(value.text);
    if (value.kind != Value::Kind::string || !bytes || bytes->empty()) refuse(name, value, "a key in base64");
    return std::move(*bytes);
}

}  // namespace ccrtrd::fields
