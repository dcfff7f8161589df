#include "sieve.hpp"

namespace ccrtrd::ctl {

void Sieve::add(std::string_view piece) {
    // Text is copied in runs, up to each character that needs a decision.
    std::size_t copied = 0;
    for (std::size_t i = 0; i < piece.size(); ++i) {
        const char c = piece[i];
        if (is_in_string(c)) continue;
        const bool opens = c == '{' || c == '[';
        const bool closes = c == '}' || c == ']';
        const bool dropped = c == ' ' || c == '\n' || c == '\r' || c == '\t' || (c == ',' && in_chosen_array());
        if (!opens && !closes && !dropped) continue;
        text_ += piece.substr(copied, i - copied);
        copied = i + 1;
        if (opens) open(c);
        if (!dropped) text_ += c;
        if (closes) close();
    }
    text_ += piece.substr(copied);
}

bool Sieve::is_in_string(char c) {
    const bool was_quoted = quoted_;
    if (c == '"' && !escaped_) quoted_ = !quoted_;
    escaped_ = was_quoted && !escaped_ && c == '\\';
    return was_quoted;
}

// The text must end with a name and its colon. The API's names have no quote in them.
std::string Sieve::last_name() const {
    const std::string_view before = std::string_view(text_).substr(0, text_.size() - 2);
    return std::string(before.substr(before.rfind('"') + 1));
}

void Sieve::open(char bracket) {
    Open opened{.start = text_.size()};
    if (!open_.empty()) opened.path = open_.back().path;
    const bool is_member = text_.ends_with("\":");
    if (is_member) opened.path += opened.path.empty() ? last_name() : '.' + last_name();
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
