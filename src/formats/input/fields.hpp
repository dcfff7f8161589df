#pragma once

#include <stdexcept>
#include <string_view>

#include <fmt/format.h>

#include "ccrtrd/base/time.hpp"
#include "rtr/payload.hpp"

// The values that records are made of in JSON and CSV. `name` stands for the value in an error.
namespace ccrtrd::fields {

// A cell of CSV is a string.
struct Value {
    enum class Kind { object, array, string, number, boolean, null };

    Kind kind;
    std::string_view text;  // a string's content, or a literal as it was written

    [[nodiscard]] bool opens() const { return kind == Kind::object || kind == Kind::array; }
};

// Ends the reading of a file.
class Refusal : public std::runtime_error {
public:
    template <class... Args>
    explicit Refusal(fmt::format_string<Args...> text, Args&&... args)
        : std::runtime_error(fmt::format(text, std::forward<Args>(args)...)) {}
};

// A fault that spoils no more than the record it is in.
class BadValue : public Refusal {
public:
    using Refusal::Refusal;
};

// Short and printable: "an array", "7" or "\"AS\"".
std::string shown(const Value& value);

[[noreturn]] void refuse(std::string_view name, const Value& value, std::string_view wanted);

// Each throws BadValue.
std::uint64_t to_number(std::string_view name, const Value& value, std::uint64_t most, std::string_view wanted);
rtr::Asn to_asn(std::string_view name, const Value& value);
rtr::Prefix to_prefix(std::string_view name, const Value& value);
std::uint8_t to_max_length(std::string_view name, const Value& value);
Time to_unix_time(std::string_view name, const Value& value);
Time to_date_time(std::string_view name, const Value& value);
rtr::KeyId to_ski(std::string_view name, const Value& value);
Bytes to_public_key(std::string_view name, const Value& value);

}  // namespace ccrtrd::fields
