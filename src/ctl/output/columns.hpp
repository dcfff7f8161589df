#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

using Row = std::vector<std::string>;

// Rows of printable cells, aligned once all are known.
class Columns {
public:
    void add(Row row) { rows_.push_back(std::move(row)); }
    [[nodiscard]] bool empty() const { return rows_.empty(); }
    void print() const;

private:
    std::vector<Row> rows_;
};

// Prints an empty line and a table with one row for each item. With no item, it prints nothing.
template <class Items, class MakeRow>
void print_section(Row heading, const Items& items, MakeRow row_of) {
    if (items.empty()) return;
    Columns rows;
    rows.add(std::move(heading));
    for (const auto& item : items) rows.add(row_of(item));
    print("\n");
    rows.print();
}

// The text for a cell of a table, which is "-" if there is none.
inline std::string cell(const std::string& text) { return text.empty() ? "-" : text; }
inline std::string cell(Time time) { return format_time(time); }
inline std::string cell(Seconds duration) { return format_duration(duration); }
inline std::string cell(std::uint64_t number) { return std::to_string(number); }
template <class T>
std::string cell(const std::optional<T>& value) {
    return value ? cell(*value) : "-";
}

}  // namespace ccrtrd::ctl
