#include "sieve.hpp"

namespace ccrtrd::ctl {

void Sieve::add(std::string_view piece) {
    for (const char c : piece) {
        if (quoted_) {
            add_quoted(c);
            continue;
        }
        const bool is_space = c == ' ' || c == '\n' || c == '\r' || c == '\t';
        if (is_space || (c == ',' && in_chosen_array())) continue;
        if (c == '{' || c == '[') open(c);
        text_ += c;
        if (c == '}' || c == ']') close();
        if (c == '"') {
            quoted_ = true;
            last_string_.clear();
        }
    }
}

void Sieve::add_quoted(char c) {
    text_ += c;
    quoted_ = escaped_ || c != '"';
    escaped_ = !escaped_ && c == '\\';
    if (quoted_) last_string_ += c;
}

void Sieve::open(char bracket) {
    Open opened{.start = text_.size()};
    if (!open_.empty()) opened.path = open_.back().path;
    const bool is_member = text_.ends_with(':');
    if (is_member) opened.path += opened.path.empty() ? last_string_ : '.' + last_string_;
    if (is_member && bracket == '[') {
        const auto chosen = takers_.find(opened.path);
        if (chosen != takers_.end()) opened.taker = &chosen->second;
    }
    open_.push_back(std::move(opened));
}

void Sieve::close() {
    if (open_.empty()) return;
    const std::size_t start = open_.back().start;
    open_.pop_back();
    if (!in_chosen_array()) return;
    if (const auto& take = *open_.back().taker) take(std::string_view(text_).substr(start));
    text_.resize(start);
}

}  // namespace ccrtrd::ctl
