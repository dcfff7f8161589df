#include "ccrtrd/formats/proxy.hpp"

#include <algorithm>

namespace ccrtrd::proxy {
namespace {

constexpr std::array<std::uint8_t, 12> signature{'\r', '\n', '\r', '\n', 0, '\r', '\n', 'Q', 'U', 'I', 'T', '\n'};
constexpr std::uint8_t command_local = 0x20;
constexpr std::uint8_t command_proxy = 0x21;
constexpr std::uint8_t tcp_over_ipv4 = 0x11;
constexpr std::uint8_t tcp_over_ipv6 = 0x21;
constexpr std::uint8_t transport_tlv = 0xe3;
constexpr std::string_view ssh_name = "ssh";

bool agrees(ByteView start) {
    const std::size_t size = std::min(start.size(), signature.size());
    return std::ranges::equal(start.first(size), std::span(signature).first(size));
}

}  // namespace

bool is_signature(ByteView start) { return start.size() >= 4 && agrees(start); }

Result<std::size_t> size_of(ByteView start) {
    if (!agrees(start)) return fail("it sent no PROXY version 2 header");
    if (start.size() < fixed_size) return fixed_size;
    const std::size_t size = fixed_size + rtr::load<std::uint16_t>(&start[14]);
    if (size > max_size) return fail("its PROXY header has {} bytes, want at most {}", size, max_size);
    return size;
}

Result<Header> read(ByteView header) {
    const Result<std::size_t> size = size_of(header);
    if (!size) return std::unexpected(size.error());
    if (*size != header.size()) return fail("its PROXY header has {} bytes, want {}", header.size(), *size);
    if (header[12] == command_local) return Header{};
    if (header[12] != command_proxy) return fail("its PROXY header has command {:#x}, want 0x20 or 0x21", header[12]);
    if (header[13] != tcp_over_ipv4 && header[13] != tcp_over_ipv6) {
        return fail("its PROXY header has protocol {:#x}, want TCP over IPv4 or IPv6", header[13]);
    }
    const rtr::Family family = header[13] == tcp_over_ipv4 ? rtr::Family::ipv4 : rtr::Family::ipv6;
    const std::size_t addresses = 2 * rtr::address_bits(family) / 8;
    ByteView rest = header.subspan(fixed_size);
    if (rest.size() < addresses + 4) return fail("its PROXY header ends inside the addresses");

    Header found{
        Endpoint{unmapped(address_from_bytes(family, rest.data())), rtr::load<std::uint16_t>(&rest[addresses])}};
    for (rest = rest.subspan(addresses + 4); rest.size() >= 3;) {
        const std::size_t length = rtr::load<std::uint16_t>(&rest[1]);
        if (length > rest.size() - 3) return fail("its PROXY header ends inside a TLV");
        if (rest[0] == transport_tlv) found.ssh = as_text(rest.subspan(3, length)) == ssh_name;
        rest = rest.subspan(3 + length);
    }
    return found;
}

Bytes write(const Endpoint& source, const Endpoint& destination, bool ssh) {
    const bool ipv4 = source.address.family == rtr::Family::ipv4 && destination.address.family == rtr::Family::ipv4;
    Bytes header(signature.begin(), signature.end());
    header.resize(fixed_size);
    header[12] = command_proxy;
    header[13] = ipv4 ? tcp_over_ipv4 : tcp_over_ipv6;
    for (const rtr::Prefix& address : {source.address, destination.address}) {
        std::array<std::uint8_t, 16> bytes{};
        address_to_bytes(ipv4 ? address : mapped(address), bytes.data());
        rtr::append(header, std::span(bytes).first(ipv4 ? 4 : 16));
    }
    rtr::put(header, source.port);
    rtr::put(header, destination.port);
    if (ssh) {
        rtr::put(header, transport_tlv);
        rtr::put(header, static_cast<std::uint16_t>(ssh_name.size()));
        rtr::append(header, as_bytes(ssh_name));
    }
    rtr::store(&header[14], static_cast<std::uint16_t>(header.size() - fixed_size));
    return header;
}

}  // namespace ccrtrd::proxy
