#include "input/csv_rows.hpp"

namespace ccrtrd::csv {
namespace {

bool is_space(char c) { return c == ' ' || c == '\t'; }

std::string_view trimmed(std::string_view text) {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
}

}  // namespace

bool Rows::at_cell_end() const {
    return at_end() || text_[at_] == separator_ || text_[at_] == '\n' || text_[at_] == '\r';
}

void Rows::skip_spaces() {
    while (!at_cell_end() && is_space(text_[at_])) ++at_;
}

std::optional<std::string_view> Rows::cell() {
    skip_spaces();
    if (!at_end() && text_[at_] == '"') return quoted_cell();
    const std::size_t start = at_;
    while (!at_cell_end()) ++at_;
    return trimmed(text_.substr(start, at_ - start));
}

std::optional<std::string_view> Rows::quoted_cell() {
    const std::size_t start = at_ + 1;
    std::size_t quote = text_.find('"', start);
    while (quote != std::string_view::npos && text_.substr(quote, 2) == "\"\"") quote = text_.find('"', quote + 2);
    if (quote == std::string_view::npos) return std::nullopt;
    at_ = quote + 1;
    skip_spaces();
    if (!at_cell_end()) return std::nullopt;
    return trimmed(text_.substr(start, quote - start));
}

std::string with_quotes_undoubled(std::string_view cell) {
    std::string text;
    for (std::size_t at = 0; at < cell.size(); ++at) {
        text += cell[at];
        if (cell.substr(at, 2) == "\"\"") ++at;
    }
    return text;
}

std::size_t line_at(std::string_view text, std::size_t offset) {
    std::size_t line = 1;
    for (std::size_t at = 0; at < offset; ++at) {
        if (text[at] == '\n' || (text[at] == '\r' && text.substr(at, 2) != "\r\n")) ++line;
    }
    return line;
}

}  // namespace ccrtrd::csv
