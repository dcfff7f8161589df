#pragma once

#include <string>

#include "ccrtrd/base/time.hpp"
#include "rtr/table.hpp"

namespace ccrtrd {

// Writes a table as rpki-client's JSON, a piece at a time, so that the whole need never be in memory.
// The table must outlive it.
class JsonWriter {
public:
    JsonWriter(const rtr::Table& table, Time build_time) : table_(table), build_time_(build_time) {}

    // Appends about 64 KiB to `out`. Returns whether more is to come.
    bool next(std::string& out);

private:
    void write_record(std::string& out) const;

    const rtr::Table& table_;
    Time build_time_;
    std::size_t section_ = 0;
    std::size_t index_ = 0;
};

}  // namespace ccrtrd
