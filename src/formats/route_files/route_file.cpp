#include "ccrtrd/formats/route_file.hpp"

#include <algorithm>
#include <cerrno>

#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "route_files/route_readers.hpp"

namespace ccrtrd::route_file {
namespace {

void refuse_other_kinds(std::string_view start) {
    using namespace std::string_view_literals;
    std::string_view kind = wire::unsupported_packing(start);
    if (start.starts_with("\x1f\x8b\x08")) kind = "is packed twice";
    if (start.starts_with("\x03\x00\x00"sv)) kind = "is a recording of BMP";
    if (!kind.empty()) wire::refuse("it {}; want MRT or text, which may be gzip or bzip2", kind);
}

// What a router prints for people differs by version, and cuts long lines. Returns why such a text is not read.
std::string refusal_of_router_output(std::string_view start) {
    struct Layout {
        std::string_view mark;
        const char* command;
        const char* remedy;
    };
    constexpr const char* for_frr =
        "with FRR, configure `dump bgp routes-mrt FILE 300` for an MRT dump, and with other routers use BMP";
    constexpr const char* for_bird = R"(make an MRT dump with `birdc 'mrt dump table "master*" to "FILE"'`)";
    constexpr const char* for_junos = "have the router send its routes by BMP";
    constexpr std::array layouts{
        Layout{"Next Hop             AS_PATH", "GoBGP's `global rib`", "configure `[[mrt-dump]]` for an MRT dump"},
        Layout{"BGP table version is", "`show ip bgp`", for_frr},
        Layout{"  Next Hop  ", "`show ip bgp`", for_frr},
        Layout{" unicast [", "BIRD's `show route`", for_bird},
        Layout{" unreachable [", "BIRD's `show route`", for_bird},
        Layout{" blackhole [", "BIRD's `show route`", for_bird},
        Layout{" destinations, ", "Junos's `show route`", for_junos},
        Layout{"flags: * = Valid", "`bgpctl show rib`",
               R"(configure `dump rib Adj-RIB-In table-v2 "FILE" 300` for an MRT dump)"}};
    const auto layout = std::ranges::find_if(layouts, [&](const Layout& one) { return start.contains(one.mark); });
    if (layout == layouts.end()) return "";
    return fmt::format("it is the output of {}, which is not read; {}", layout->command, layout->remedy);
}

void read_text(wire::Stream& in, Outlet& out) {
    constexpr std::size_t looked_at = 65'536;
    const std::string_view whole = as_text(in.peek(looked_at)).substr(0, looked_at);
    const std::string_view start = without_bom(whole);
    in.skip(whole.size() - start.size());
    if (is_json(start)) return read_json_routes(in, out);
    if (is_rpsl(start)) return read_rpsl(in, out);
    const std::string refusal = refusal_of_router_output(start);
    try {
        read_list(in, out);
    } catch (const wire::Fault&) {
        if (refusal.empty() || out.summary.routes > 0) throw;
        throw wire::Fault(refusal);
    }
}

void read_content(wire::Stream& content, Outlet& out) {
    const ByteView start = content.peek(mrt_header_size);
    if (as_text(start).starts_with("\xff\xfe") || as_text(start).starts_with("\xfe\xff")) {
        wire::Stream text(wire::ascii_from_utf16(content));
        return read_text(text, out);
    }
    if (is_mrt(start)) return read_mrt(content, out);
    refuse_other_kinds(as_text(start));
    read_text(content, out);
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
        Outlet out(take, options);
        read_content(content, out);
        return out.summary;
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
    return read_source(wire::source_of(bytes), take, options);
}

}  // namespace ccrtrd::route_file
