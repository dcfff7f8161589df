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

// Every answer is written with these. They build text, not a tree, so they serve a stream of millions too.
namespace ccrtrd::admin {

// The text of a JSON value.
class Json {
public:
    Json() = default;  // null
    // Takes any bytes. What is not printable() is spelled out, so whoever prints the value is safe too.
    Json(std::string_view text);
    Json(const std::string& text) : Json(std::string_view(text)) {}
    Json(const char* text) : Json(std::string_view(text)) {}
    template <std::integral Number>
    Json(Number number) : text_(fmt::to_string(number)) {}
    Json(Time time) : Json(format_time(time)) {}
    Json(Seconds duration) : Json(duration.count()) {}
    Json(const rtr::Prefix& prefix);
    template <class T>
    Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}

    // Wants valid JSON.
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

// The name of an enumerator, from the list of them all.
template <class Names, class Enum>
const char* name_in(const Names& names, Enum value) {
    return names.at(static_cast<std::size_t>(value));
}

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
    // A whole answer.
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

template <class List, class Write = std::identity>
Json array_of(const List& list, Write write = {}) {
    Array array;
    for (const auto& item : list) array.add(std::invoke(write, item));
    return array;
}

template <class Item>
std::span<const Item> first_of(const std::vector<Item>& items, std::optional<std::size_t> limit) {
    return std::span(items).first(std::min(items.size(), limit.value_or(SIZE_MAX)));
}

}  // namespace ccrtrd::admin
