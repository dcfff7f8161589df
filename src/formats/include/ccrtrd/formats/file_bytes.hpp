#pragma once

#include <functional>

#include "ccrtrd/base/result.hpp"

namespace ccrtrd {

// The bytes of a file that is read in pieces, from memory or from a disk.
struct FileBytes {
    // The view must outlive the result.
    static FileBytes in_memory(ByteView bytes) {
        return {bytes.size(), [bytes](std::size_t offset, std::span<std::uint8_t> piece) {
                    std::ranges::copy(bytes.subspan(offset, piece.size()), piece.begin());
                }};
    }

    std::size_t size = 0;
    // Fills the whole piece, which lies within `size`, or throws std::runtime_error. Two threads may call it at once.
    std::function<void(std::size_t offset, std::span<std::uint8_t> piece)> read;
};

}  // namespace ccrtrd
