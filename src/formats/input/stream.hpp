#pragma once

#include <functional>
#include <span>

#include "input/wire.hpp"

namespace ccrtrd::wire {

// Fills the start of `out`, and returns how much: 0 only at the end. Throws a Fault.
using Source = std::function<std::size_t(std::span<std::uint8_t> out)>;

// A window that slides over a source.
class Stream {
public:
    explicit Stream(Source source) : source_(std::move(source)) {}

    // All that is at hand: at least `size` bytes, but for the end. It lasts until the next peek.
    ByteView peek(std::size_t size) {
        if (end_ - start_ < size) fill(size);
        return ByteView(buffer_).subspan(start_, end_ - start_);
    }
    void skip(std::size_t size) {
        start_ += size;
        offset_ += size;
    }
    [[nodiscard]] std::uint64_t offset() const { return offset_; }

private:
    void fill(std::size_t size);

    Source source_;
    Buffer buffer_;
    std::size_t start_ = 0;
    std::size_t end_ = 0;
    std::uint64_t offset_ = 0;
    bool ended_ = false;
};

// The bytes must outlive it.
Source source_of(ByteView bytes);

bool is_bzip2(ByteView start);
// Such as "is packed with xz", for a packing that is known but not read. Otherwise it is empty.
std::string_view unsupported_packing(std::string_view start);

// These read from `in`, which must outlive them.
// Unpacks every member of gzip or bzip2, and passes anything else on.
Source unpacked(Stream& in);
// The input must start with a byte order mark. Outside ASCII, a no-break space becomes a space and all else "?".
Source ascii_from_utf16(Stream& in);

}  // namespace ccrtrd::wire
