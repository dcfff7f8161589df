#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/base/route.hpp"

// A route file is an MRT table dump or the text that tools make of one, a list or table of prefixes with their origins
// or paths, JSON, or route objects of the IRR. It is plain, gzip or bzip2, and the content tells which. It is streamed,
// in a few megabytes whatever its size.
namespace ccrtrd::route_file {

enum class Format : std::uint8_t { mrt, bgpdump, text, json, rpsl };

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
    // Called where a later dump was appended to the file: the routes that were taken so far no longer count. Without
    // this, such a file is refused.
    std::function<void()> start_over;
    // The origin of each route in a list that has only prefixes.
    std::optional<rtr::Asn> origin;
    // The AS of the router that wrote a dump, which is the origin of its own routes. It is 0 if it is not known.
    rtr::Asn own_as = 0;
};

struct Summary {
    Format format = Format::text;
    std::size_t routes = 0;
    std::size_t bad_entries = 0;  // of an MRT dump, which were left out
    std::string first_bad_entry;  // its place and its fault
};

// Gets each route in the file's order. The path lasts until the call returns. An exception passes through the reader.
using Take = std::function<void(const RouteView&)>;

// An error names the line or the record, but not the file. Routes may have been taken before it.
// A file without routes is no error. Reads from the descriptor's position, which may be a pipe's.
Result<Summary> read(int fd, const Take& take, const Options& options = {});
Result<Summary> read(ByteView bytes, const Take& take, const Options& options = {});

}  // namespace ccrtrd::route_file
