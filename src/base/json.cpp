#include "ccrtrd/base/json.hpp"

#include <fmt/compile.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {

std::string json_string(std::string_view text) {
    const auto is_plain = [](char letter) { return letter >= ' ' && letter <= '~' && letter != '"' && letter != '\\'; };
    std::string quoted;
    quoted.reserve(text.size() + 2);
    quoted += '"';
    if (std::ranges::all_of(text, is_plain)) {
        quoted += text;
    } else {
        // Printable text has no control character, so only these two need an escape.
        for (const char letter : printable(text)) {
            if (letter == '"' || letter == '\\') quoted += '\\';
            quoted += letter;
        }
    }
    quoted += '"';
    return quoted;
}

Json::Json(const rtr::Prefix& prefix)
    : text_(fmt::format(FMT_COMPILE("\"{}/{}\""), address_text(prefix), prefix.length)) {}

Json::Json(const std::vector<std::uint32_t>& numbers) : Json(array_of(numbers)) {}

void Object::begin_member(std::string_view name) {
    // Enough for a VRP, of which an answer may have millions.
    constexpr std::size_t usual_size = 96;
    if (text_.size() == 1) text_.reserve(usual_size);
    text_ += text_.size() > 1 ? ",\"" : "\"";
    text_ += name;
    text_ += "\":";
}

void Object::add(std::string_view name, const Json& value) {
    begin_member(name);
    text_ += value.text();
}

Object&& Object::with_all(const Object& other) && {
    if (text_.size() > 1 && other.text_.size() > 1) text_ += ',';
    text_.append(other.text_, 1);
    return std::move(*this);
}

std::string Object::until(std::string_view name) && {
    begin_member(name);
    return std::move(text_);
}

void Array::add(const Json& value) {
    if (text_.size() > 1) text_ += ',';
    text_ += value.text();
}

}  // namespace ccrtrd
