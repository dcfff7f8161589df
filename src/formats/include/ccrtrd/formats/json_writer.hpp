#pragma once

#include <string>

#include "ccrtrd/formats/annotations.hpp"

namespace ccrtrd {

// What `metadata` has only where it is known.
struct JsonMetadata {
    std::optional<Time> valid_until;
    std::optional<std::uint16_t> session;
    std::optional<std::uint32_t> serial;
};

// Writes a table as rpki-client's JSON, a piece at a time, so that the whole need never be in memory.
// The table must outlive it.
class JsonWriter {
public:
    JsonWriter(const rtr::Table& table, Time build_time, const Annotations& annotations = {},
               const JsonMetadata& more = {});

    // Appends about 64 KiB to `out`. Returns whether more is to come.
    bool next(std::string& out);

private:
    void write_metadata(std::string& out) const;
    void write_record(std::string& out);

    const rtr::Table& table_;
    Time build_time_;
    JsonMetadata metadata_;
    Annotator annotator_;
    std::size_t section_ = 0;
    std::size_t index_ = 0;
};

}  // namespace ccrtrd
