#pragma once

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/payloads.hpp"
#include "rtr/delta.hpp"
#include "target.hpp"

namespace fuzz {

inline void require_part_of(const rtr::Table& table, const rtr::Table& records) {
    require_sound(records);
    const rtr::Counts strays = diff(table, records).announced.counts();
    require(strays.vrps() + strays.keys == 0, "what has a label or expires is in the table");
}

// The laws that JSON and CSV share. Returns what `read` gives when it skips bad records.
template <class Read>
ccrtrd::Result<ccrtrd::Payloads> read_both_ways(Read read, ByteView input) {
    const auto strict = read(rtr::as_text(input), {});
    auto file = read(rtr::as_text(input), {.skip_bad_records = true});
    require(strict.has_value() == (file && file->bad_records == 0), "only a bad record tells the two ways apart");
    if (!strict) require(ccrtrd::printable(strict.error()) == strict.error(), "an error is printable");
    if (!file) return file;
    require(!strict || strict->table == file->table, "both ways give the same table");
    require_sound(file->table);
    for (const auto& [time, records] : file->expiries) require_part_of(file->table, records);
    for (const auto& [label, records] : file->labels) {
        require(ccrtrd::printable(label) == label, "a label is printable");
        require_part_of(file->table, records);
    }
    return file;
}

}  // namespace fuzz
