#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/json_stream.hpp"

namespace ccrtrd::ctl {

// Bytes that are written once and read any number of times. Beyond a megabyte they go to a file with no name in
// $TMPDIR. Where that cannot be written, they stay in memory.
class Spool {
public:
    void append(std::string_view bytes);

    [[nodiscard]] std::uint64_t size() const { return filed_ + tail_.size(); }

    // Gives all bytes from the start. The spool must outlive the stream.
    [[nodiscard]] Stream stream() const;

    // Each without its line end, which the last must have too.
    void for_each_line(const std::function<void(std::string_view)>& take) const;

private:
    // Some bytes from `offset` on; none only at the end.
    [[nodiscard]] std::string piece_at(std::uint64_t offset) const;

    Fd file_;
    std::uint64_t filed_ = 0;
    std::string tail_;  // follows what is in the file
    bool file_failed_ = false;
};

}  // namespace ccrtrd::ctl
