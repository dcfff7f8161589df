#include "ccrtrd/formats/route_file.hpp"

#include <algorithm>
#include <cerrno>

#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "route_readers.hpp"

namespace ccrtrd::route_file {
namespace {

void refuse_other_kinds(std::string_view start) {
    using namespace std::string_view_literals;
    constexpr std::array kinds{std::pair{"\xfd\x37\x7a\x58\x5a"sv, "is packed with xz"},
                               std::pair{"\x28\xb5\x2f\xfd"sv, "is packed with zstd"},
                               std::pair{"\x1f\x8b\x08"sv, "is packed twice"},
                               std::pair{"PK\x03\x04"sv, "is a zip archive or a spreadsheet"},
                               std::pair{"\x03\x00\x00"sv, "is a recording of BMP"}};
    for (const auto& [magic, kind] : kinds) {
        if (start.starts_with(magic)) wire::refuse("it {}; want MRT or text, which may be gzip or bzip2", kind);
    }
}

Format read_content(wire::Stream& content, Outlet& out) {
    const ByteView start = content.peek(mrt_header_size);
    if (as_text(start).starts_with("\xff\xfe") || as_text(start).starts_with("\xfe\xff")) {
        wire::Stream text(wire::ascii_from_utf16(content));
        return read_text(text, out);
    }
    if (is_mrt(start)) {
        read_mrt(content, out);
        return Format::mrt;
    }
    refuse_other_kinds(as_text(start));
    return read_text(content, out);
}

void check_size(std::uint64_t size, std::uint64_t packed_size, const Options& options) {
    if (size > options.max_size) {
        wire::refuse("it holds more than the limit of {} bytes", options.max_size);
    }
    if (size > unpacked_allowance + max_unpacking_ratio * packed_size) {
        wire::refuse("it unpacks to more than the limit of {} times its size", max_unpacking_ratio);
    }
}

Result<Summary> read_source(const wire::Source& source, const Take& take, const Options& options) {
    std::uint64_t bytes_read = 0;
    std::uint64_t bytes_unpacked = 0;
    const auto report = [&] {
        check_size(std::max(bytes_read, bytes_unpacked), bytes_read, options);
        if (options.progress && !options.progress(bytes_read)) wire::refuse("the reading was cancelled");
    };
    try {
        // Both report, since much may be read that unpacks to nothing.
        wire::Stream file([&](std::span<std::uint8_t> space) {
            const std::size_t size = source(space);
            bytes_read += size;
            report();
            return size;
        });
        const wire::Source unpack = wire::unpacked(file);
        wire::Stream content([&](std::span<std::uint8_t> space) {
            const std::size_t size = unpack(space);
            bytes_unpacked += size;
            report();
            return size;
        });
        Outlet out(take, options.max_routes);
        const Format format = read_content(content, out);
        return Summary{format, out.count()};
    } catch (const wire::Fault& fault) {
        return std::unexpected(fault.what());
    }
}

}  // namespace

Result<Summary> read(int fd, const Take& take, const Options& options) {
    const auto source = [fd](std::span<std::uint8_t> out) {
        while (true) {
            const ssize_t size = ::read(fd, out.data(), out.size());
            if (size >= 0) return static_cast<std::size_t>(size);
            if (errno != EINTR) wire::refuse("{}", error_text(errno));
        }
    };
    return read_source(source, take, options);
}

Result<Summary> read(ByteView bytes, const Take& take, const Options& options) {
    const auto source = [&bytes](std::span<std::uint8_t> out) {
        const std::size_t size = std::min(bytes.size(), out.size());
        std::copy_n(bytes.begin(), size, out.begin());
        bytes = bytes.subspan(size);
        return size;
    };
    return read_source(source, take, options);
}

}  // namespace ccrtrd::route_file
