#pragma once

#include <array>
#include <optional>
#include <vector>

#include "ccrtrd/base/role.hpp"
#include "ccrtrd/base/route.hpp"
#include "input/wire.hpp"

// The parts of BGP (RFC 4271) that MRT and BMP carry. Bad input throws a wire::Fault.
namespace ccrtrd::bgp {

enum class MessageType : std::uint8_t { open = 1, update = 2 };

// Takes a whole message, and returns what follows its header.
ByteView take_message(wire::Cursor& in, MessageType type);

// None for any other address family than IPv4 and IPv6 unicast.
std::optional<rtr::Family> unicast_family(std::uint16_t afi, std::uint8_t safi);

constexpr std::size_t index_of(rtr::Family family) { return family == rtr::Family::ipv4 ? 0 : 1; }

// Precondition: the family allows the length, and the bytes hold it. Bits beyond it do not count.
rtr::Prefix prefix_of(rtr::Family family, unsigned length, ByteView bytes);

struct Open {
    rtr::Asn asn = 0;
    bool four_byte_asns = false;
    std::optional<Role> role;  // the sender's
    std::array<bool, 2> receives_path_ids{};
    std::array<bool, 2> sends_path_ids{};
};

Open read_open(ByteView body);

// The values of the attributes that we read. One that is absent is empty.
struct Attributes {
    ByteView as_path;
    ByteView as4_path;
    ByteView aggregator;
    ByteView as4_aggregator;
    ByteView mp_reach;
    ByteView mp_unreach;
    // An attribute runs past the end of the list. Those before it have been read.
    bool cut_short = false;
};

Attributes read_attributes(ByteView bytes);

enum class AsnSize : std::uint8_t { two = 2, four = 4 };

// Whether the bytes are whole segments of known types.
bool is_path(ByteView bytes, AsnSize size);

// Uses the same memory for each path.
class PathReader {
public:
    // With two-byte ASNs, AS4_PATH is merged in (RFC 6793, section 4.2.3). Attributes that are cut short are refused.
    // The view lasts until the next call.
    PathView read(const Attributes& attributes, AsnSize size);

private:
    // Adds segments up to a length of `most`, as route selection counts it.
    void add(ByteView bytes, AsnSize size, std::size_t most);

    Path path_;
    std::array<std::uint32_t, 256> words_{};  // of one segment
};

}  // namespace ccrtrd::bgp
