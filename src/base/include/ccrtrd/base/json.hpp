#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "ccrtrd/base/time.hpp"
#include "rtr/prefix.hpp"

// The JSON writer. It builds text with no spaces, not a tree, so it also serves a stream of millions of records.
namespace ccrtrd {

// With its quotes. Takes any bytes: what is not printable() is spelled out, so whoever prints the value is safe too.
std::string json_string(std::string_view text);

// The text of a JSON value.
class Json {
public:
    Json() = default;  // null
    Json(std::string_view text) : text_(json_string(text)) {}
    Json(const std::string& text) : Json(std::string_view(text)) {}
    Json(const char* text) : Json(std::string_view(text)) {}
    template <std::integral Number>
    Json(Number number) : text_(fmt::to_string(number)) {}
    Json(Time time) : Json(format_time(time)) {}
    Json(Seconds duration) : Json(duration.count()) {}
    Json(const rtr::Prefix& prefix);
    Json(const std::vector<std::uint32_t>& numbers);
    template <class T>
    Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}

    // `text` must be valid JSON already.
    static Json written(std::string text) {
        Json value;
        value.text_ = std::move(text);
        return value;
    }

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    std::string text_ = "null";
};

inline Json text_or_null(std::string_view text) { return text.empty() ? Json() : Json(text); }

class Object {
public:
    // `name` needs no escapes.
    void add(std::string_view name, const Json& value);
    Object&& with(std::string_view name, const Json& value) && {
        add(name, value);
        return std::move(*this);
    }
    Object&& with_all(const Object& other) &&;

    operator Json() && { return Json::written(std::move(text_) + '}'); }
    // Its text and a line break.
    std::string line() && { return std::move(text_) + "}\n"; }
    // Its text so far, and the start of one more member, for a stream that goes on with the value.
    std::string until(std::string_view name) &&;
    // The text that ends another object with these members.
    std::string as_rest() && { return ',' + text_.substr(1) + '}'; }

private:
    void begin_member(std::string_view name);

    std::string text_ = "{";
};

class Array {
public:
    void add(const Json& value);
    operator Json() && { return Json::written(std::move(text_) + ']'); }

private:
    std::string text_ = "[";
};

// What stands before each item of an array that is written a piece at a time.
class Separator {
public:
    // By default each item has a line of its own.
    Separator() = default;
    Separator(const char* before_first, const char* between) : next_(before_first), between_(between) {}

    const char* next() { return std::exchange(next_, between_); }

private:
    const char* next_ = "\n";
    const char* between_ = ",\n";
};

template <class List, class Write = std::identity>
Json array_of(const List& list, Write write = {}) {
    Array array;
    for (const auto& item : list) array.add(std::invoke(write, item));
    return array;
}

// The items that an array with this limit shows.
template <class Item>
std::span<const Item> first_of(const std::vector<Item>& items, std::optional<std::size_t> limit) {
    return std::span(items).first(std::min(items.size(), limit.value_or(SIZE_MAX)));
}

}  // namespace ccrtrd
