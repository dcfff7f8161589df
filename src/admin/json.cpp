#include "json.hpp"

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {

Json::Json(std::string_view text) : text_("\"") {
    for (const char letter : printable(text)) {
        if (letter == '"' || letter == '\\') text_ += '\\';
        text_ += letter;
    }
    text_ += '"';
}

void Object::begin_member(std::string_view name) {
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
