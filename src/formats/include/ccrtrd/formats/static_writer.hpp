#pragma once

#include <string>

#include "rtr/table.hpp"

namespace ccrtrd {

// Writes a table for a router or a cache that takes it from a file, a piece at a time. The table must outlive it.
class StaticWriter {
public:
    enum class Syntax { bird, openbgpd, slurm };

    StaticWriter(const rtr::Table& table, Syntax syntax);

    // Appends some thousand records to `out`. Returns whether more is to come.
    bool next(std::string& out);

private:
    // The file is a row of lists, each with a text before and after it.
    struct List {
        std::string before;
        std::size_t size = 0;
        std::string (*line)(const rtr::Table&, std::size_t index) = nullptr;
        const char* separator = "";
        const char* after = "";
    };

    const rtr::Table& table_;
    std::vector<List> lists_;
    std::size_t list_ = 0;
    std::size_t index_ = 0;
};

}  // namespace ccrtrd
