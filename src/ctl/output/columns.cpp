#include "output/columns.hpp"

#include <algorithm>

#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

// In characters, so that a name such as Zürich does not shift its row.
std::size_t width_of(std::string_view cell) {
    return std::ranges::count_if(as_bytes(cell), [](std::uint8_t byte) { return byte >> 6U != 2; });
}

}  // namespace

void Columns::print() const {
    std::vector<std::size_t> widths;
    for (const auto& row : rows_) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
    }
    for (const auto& row : rows_) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i)
            line += row[i] + std::string(widths[i] - width_of(row[i]) + 2, ' ');
        line.erase(line.find_last_not_of(' ') + 1);
        write_out(line + '\n');
    }
}

}  // namespace ccrtrd::ctl
