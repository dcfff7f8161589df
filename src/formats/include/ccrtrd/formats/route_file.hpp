#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/base/route.hpp"

// A route file is an MRT table dump, the output of `bgpdump -m`, or a list with a prefix and an AS or a path on each
// line; plain, gzip or bzip2. The content tells which. It is streamed, in a few megabytes whatever its size.
namespace ccrtrd::route_file {

enum class Format : std::uint8_t { mrt, bgpdump, text };

inline constexpr std::size_t max_record_size = std::size_t{16} << 20U;  // of MRT
inline constexpr std::size_t max_line_size = std::size_t{1} << 20U;
// Real files unpack to at most some 40 times their size. A small one may do as it likes.
inline constexpr std::uint64_t max_unpacking_ratio = 250;
inline constexpr std::uint64_t unpacked_allowance = std::uint64_t{64} << 20U;

struct Options {
    // A route collector's table has some 60 million routes.
    std::size_t max_routes = 200'000'000;
    std::uint64_t max_size = std::uint64_t{32} << 30U;  // after decompression
    // Called at least once for each megabyte unpacked, with the bytes of the file that are read so far. False cancels.
    std::function<bool(std::uint64_t bytes_read)> progress;
};

struct Summary {
    Format format = Format::text;
    std::size_t routes = 0;
};

// Gets each route in the file's order. The path lasts until the call returns. An exception passes through the reader.
using Take = std::function<void(const RouteView&)>;

// An error names the line or the record, but not the file. Routes may have been taken before it.
// A file without routes is no error. Reads from the descriptor's position, which may be a pipe's.
Result<Summary> read(int fd, const Take& take, const Options& options = {});
Result<Summary> read(ByteView bytes, const Take& take, const Options& options = {});

}  // namespace ccrtrd::route_file
