#pragma once

#include <optional>
#include <string>
#include <string_view>

// The rows and cells of RFC 4180, with any separator and any line end. Nothing is copied.
namespace ccrtrd::csv {

enum class RowEnd { line_end, end_of_text, bad_quote };

class Rows {
public:
    Rows(std::string_view text, char separator) : text_(text), separator_(separator) {}

    [[nodiscard]] bool at_end() const { return at_ == text_.size(); }
    [[nodiscard]] std::size_t offset() const { return at_; }

    // Calls `take` with each cell of the next row, without the quotes and spaces around it. Quotes inside it are
    // still doubled. CRLF ends a row and then an empty one.
    template <class Take>
    RowEnd next(Take take) {
        while (true) {
            const std::optional<std::string_view> content = cell();
            if (!content) return RowEnd::bad_quote;
            take(*content);
            if (at_end()) return RowEnd::end_of_text;
            if (text_[at_++] != separator_) return RowEnd::line_end;
        }
    }

private:
    std::optional<std::string_view> cell();
    std::optional<std::string_view> quoted_cell();
    [[nodiscard]] bool at_cell_end() const;
    void skip_spaces();

    std::string_view text_;
    char separator_;
    std::size_t at_ = 0;
};

std::string with_quotes_undoubled(std::string_view cell);

// From 1.
std::size_t line_at(std::string_view text, std::size_t offset);

}  // namespace ccrtrd::csv
