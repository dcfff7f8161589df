#include "json.hpp"

#include <fmt/compile.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {

Json::Json(std::string_view text) : text_("\"") {
    for (const char letter : printable(text)) {
        if (letter == '"' || letter == '\\') text_ += '\\';
        text_ += letter;
    }
    text_ += '"';
}

Json::Json(const rtr::Prefix& prefix)
    : text_(fmt::format(FMT_COMPILE("\"{}/{}\""), address_text(prefix), prefix.length)) {}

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

}  // namespace ccrtrd::admin
