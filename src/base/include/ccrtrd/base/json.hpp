#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <ranges>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

#include <boost/describe/class.hpp>
#include <boost/describe/members.hpp>
#include <fmt/format.h>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"

// Writes values as JSON. A struct that is described with BOOST_DESCRIBE_STRUCT becomes an object with the listed
// members, and formats/json_value.hpp reads it back. An empty optional is null, and so is a member that is an empty
// string.
namespace ccrtrd {

// A member that is left out of its object while it is empty.
template <class T>
struct Omitted : std::optional<T> {
    Omitted() = default;
    Omitted(T value) : std::optional<T>(std::in_place, std::move(value)) {}
    Omitted(std::optional<T> value) : std::optional<T>(std::move(value)) {}
};

// A member whose own members stand directly in the enclosing object.
template <class T>
struct Inline : T {
    using Members = T;

    Inline() = default;
    Inline(T members) : T(std::move(members)) {}
};

// Specialise this for a type that is written as another one. `to` gives that form, and `from` takes it back.
template <class T>
struct JsonForm;

template <class T>
concept HasJsonForm = requires(const T& value) { JsonForm<T>::to(value); };

template <class T>
concept Described = boost::describe::has_describe_members<T>::value;

template <class T, template <class...> class Template>
inline constexpr bool is_a = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_a<Template<Arguments...>, Template> = true;

// Calls `visit` with the name and the value of each member of a described struct.
template <class Struct, class Visit>
void for_each_member(Struct& object, Visit&& visit) {
    const auto visit_one = [&visit]<class Member>(const char* name, Member& member) {
        if constexpr (is_a<std::remove_const_t<Member>, Inline>) {
            using Members = typename Member::Members;
            for_each_member<std::conditional_t<std::is_const_v<Member>, const Members, Members>>(member, visit);
        } else {
            visit(without_final_underscore(name), member);
        }
    };
    [&]<template <class...> class List, class... Each>(List<Each...>) {
        (visit_one(Each::name, object.*Each::pointer), ...);
    }(boost::describe::describe_members<std::remove_const_t<Struct>, boost::describe::mod_public>());
}

// Returns the text with its quotes. What is not printable() is spelt out, so whoever prints the value is safe too.
std::string json_string(std::string_view text);

template <class T>
void write_json(std::string& out, const T& value);

// Writes the names of an object's members, with the commas between them.
class MemberWriter {
public:
    void begin(std::string& out, std::string_view name);

    template <class T>
    void write(std::string& out, std::string_view name, const T& value) {
        if constexpr (is_a<T, Omitted>) {
            if (value) write(out, name, *value);
        } else {
            begin(out, name);
            if constexpr (std::same_as<T, std::string>) {
                out += value.empty() ? "null" : json_string(value);
            } else {
                write_json(out, value);
            }
        }
    }

private:
    bool is_first_ = true;
};

template <class T>
void write_json(std::string& out, const T& value) {
    if constexpr (HasJsonForm<T>) {
        write_json(out, JsonForm<T>::to(value));
    } else if constexpr (std::convertible_to<T, std::string_view>) {
        out += json_string(value);
    } else if constexpr (std::integral<T>) {
        out += fmt::to_string(value);
    } else if constexpr (is_a<T, std::optional>) {
        if (value) return write_json(out, *value);
        out += "null";
    } else if constexpr (is_a<T, std::variant>) {
        std::visit([&out](const auto& alternative) { write_json(out, alternative); }, value);
    } else if constexpr (is_a<T, std::map>) {
        MemberWriter members;
        out += '{';
        for (const auto& [key, item] : value) members.write(out, name_of(key), item);
        out += '}';
    } else if constexpr (std::ranges::range<T>) {
        const char* separator = "";
        out += '[';
        for (const auto& item : value) write_json(out += std::exchange(separator, ","), item);
        out += ']';
    } else {
        MemberWriter members;
        out += '{';
        for_each_member(value, [&](std::string_view name, const auto& member) { members.write(out, name, member); });
        out += '}';
    }
}

template <class T>
std::string to_json(const T& value) {
    std::string text;
    write_json(text, value);
    return text;
}

template <Named Enum>
struct JsonForm<Enum> {
    static std::string to(Enum value) { return name_of(value); }
    static Result<Enum> from(const std::string& name) { return parse_name<Enum>(name); }
};

template <>
struct JsonForm<Time> {
    static std::string to(Time time) { return format_time(time); }
    static Result<Time> from(const std::string& text) { return parse_time(text, Time()); }
};

template <>
struct JsonForm<Seconds> {
    static std::int64_t to(Seconds duration) { return duration.count(); }
    static Result<Seconds> from(std::int64_t count) { return Seconds(count); }
};

template <>
struct JsonForm<rtr::Prefix> {
    static std::string to(const rtr::Prefix& prefix) { return to_string(prefix); }
    static Result<rtr::Prefix> from(const std::string& text) { return rtr::parse_prefix(text); }
};

template <>
struct JsonForm<Bytes> {
    static std::string to(const Bytes& bytes) { return to_base64(bytes); }
    static Result<Bytes> from(const std::string& text);
};

// A digest or a key identifier.
template <std::size_t Size>
struct JsonForm<std::array<std::uint8_t, Size>> {
    using Array = std::array<std::uint8_t, Size>;

    static std::string to(const Array& bytes) { return to_hex(bytes); }
    static Result<Array> from(const std::string& text) {
        const Bytes bytes = from_hex(text).value_or(Bytes());
        if (bytes.size() != Size) return fail("\"{}\" is not {} bytes in hex", text, Size);
        Array array;
        std::ranges::copy(bytes, array.begin());
        return array;
    }
};

}  // namespace ccrtrd
