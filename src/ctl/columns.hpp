#pragma once

#include <string>
#include <vector>

namespace ccrtrd::ctl {

// Rows of printable cells, aligned once all are known.
class Columns {
public:
    void add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }
    [[nodiscard]] bool empty() const { return rows_.empty(); }
    void print() const;

private:
    std::vector<std::vector<std::string>> rows_;
};

}  // namespace ccrtrd::ctl
