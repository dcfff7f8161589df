#pragma once

#include <string>

#include "ccrtrd/formats/annotations.hpp"

namespace ccrtrd {

// Writes the VRPs of a table as rpki-client's CSV, a piece at a time. The table must outlive it.
class CsvWriter {
public:
    explicit CsvWriter(const rtr::Table& table, const Annotations& annotations = {});

    // Appends some thousand rows to `out`. Returns whether more is to come.
    bool next(std::string& out);

private:
    const rtr::Table& table_;
    Annotator annotator_;
    std::size_t index_ = 0;
};

}  // namespace ccrtrd
