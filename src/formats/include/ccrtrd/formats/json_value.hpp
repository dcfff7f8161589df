#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>

#include <boost/json/value.hpp>

#include "ccrtrd/base/json_stream.hpp"

// Reads the JSON that base/json.hpp writes back into described structs. A member that the struct does not have is
// ignored, which is why Boost's own value_to is not used. Strings are made printable().
namespace ccrtrd {

// The JSON does not fit the type. The text names the member.
struct JsonMismatch : std::runtime_error {
    using std::runtime_error::runtime_error;
};

template <class T>
T from_json(const boost::json::value& json);

namespace json_detail {

template <class Pointer>
auto& required(Pointer found, const char* what) {
    if (found == nullptr) throw JsonMismatch(fmt::format("want {}", what));
    return *found;
}

template <class T>
T required(Result<T> result) {
    if (!result) throw JsonMismatch(result.error());
    return std::move(*result);
}

template <class Number>
Number read_number(const boost::json::value& json) {
    boost::system::error_code error;
    const auto number = json.to_number<Number>(error);
    if (error) throw JsonMismatch("want a number that is in range");
    return number;
}

// Takes the first alternative that fits.
template <class Variant, std::size_t Index = 0>
Variant read_variant(const boost::json::value& json) try {
    return from_json<std::variant_alternative_t<Index, Variant>>(json);
} catch (const JsonMismatch&) {
    if constexpr (Index + 1 < std::variant_size_v<Variant>) return read_variant<Variant, Index + 1>(json);
    throw;
}

template <class T>
void read_member(const boost::json::object& object, std::string_view name, T& member) try {
    const boost::json::value* found = object.if_contains(name);
    if constexpr (is_a<T, Omitted>) {
        if (found != nullptr) read_member(object, name, member.emplace());
    } else if constexpr (is_a<T, Streamed>) {
        required(required(found, "this member").if_array(), "an array");
    } else {
        const boost::json::value& value = required(found, "this member");
        if (!std::same_as<T, std::string> || !value.is_null()) member = from_json<T>(value);
    }
} catch (const JsonMismatch& mismatch) {
    throw JsonMismatch(fmt::format("{}: {}", name, mismatch.what()));
}

// What is to be done with the items of each streamed array, by a path such as ".changes.announced.vrps".
using Takers = std::map<std::string, std::function<void(const boost::json::value&)>, std::less<>>;

template <class T>
void add_takers(const T& wanted, const std::string& path, Takers& takers) {
    if constexpr (is_a<T, Streamed>) {
        using Item = decltype(wanted.each);
        auto& taker = takers[path];
        if (wanted.take) taker = [&wanted](const boost::json::value& item) { wanted.take(from_json<Item>(item)); };
        add_takers(wanted.each, path, takers);
    } else if constexpr (has_streamed_arrays<T>()) {
        for_each_member(wanted, [&](std::string_view name, const auto& member) {
            add_takers(member, fmt::format("{}.{}", path, name), takers);
        });
    }
}

// In the result, the arrays that `takers` names are empty.
boost::json::value parse_streamed(const Stream& text, const Takers& takers);

}  // namespace json_detail

template <class T>
T from_json(const boost::json::value& json) {
    using namespace json_detail;
    if constexpr (HasJsonForm<T>) {
        return required(JsonForm<T>::from(from_json<decltype(JsonForm<T>::to(std::declval<T>()))>(json)));
    } else if constexpr (std::same_as<T, std::string>) {
        return printable(required(json.if_string(), "a string"));
    } else if constexpr (std::same_as<T, bool>) {
        return required(json.if_bool(), "true or false");
    } else if constexpr (std::integral<T>) {
        return read_number<T>(json);
    } else if constexpr (is_a<T, std::optional>) {
        return json.is_null() ? T() : T(from_json<typename T::value_type>(json));
    } else if constexpr (is_a<T, std::variant>) {
        return read_variant<T>(json);
    } else if constexpr (is_a<T, std::map>) {
        T map;
        for (const auto key : enumerators<typename T::key_type>) {
            read_member(required(json.if_object(), "an object"), name_of(key), map[key]);
        }
        return map;
    } else if constexpr (std::ranges::range<T>) {
        T list;
        for (const boost::json::value& item : required(json.if_array(), "an array")) {
            list.insert(list.end(), from_json<typename T::value_type>(item));
        }
        return list;
    } else {
        T result{};
        const boost::json::object& object = required(json.if_object(), "an object");
        for_each_member(result, [&](std::string_view name, auto& member) { read_member(object, name, member); });
        return result;
    }
}

// Parses a text of any size. The items of each streamed array go to its `take` in `wanted`, and all else is returned.
template <class Struct>
Struct read_json_stream(const Stream& text, const Struct& wanted = {}) {
    json_detail::Takers takers;
    json_detail::add_takers(wanted, "", takers);
    return from_json<Struct>(json_detail::parse_streamed(text, takers));
}

}  // namespace ccrtrd
