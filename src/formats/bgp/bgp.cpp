#include "bgp/bgp.hpp"

#include <algorithm>
#include <limits>

namespace ccrtrd::bgp {
namespace {

using SegmentType = PathSegment::Type;

constexpr rtr::Asn as_trans = 23456;
constexpr std::size_t whole_path = std::numeric_limits<std::size_t>::max();

void read_add_path(ByteView value, Open& open) {
    for (; value.size() >= 4; value = value.subspan(4)) {
        const auto family = unicast_family(rtr::load<std::uint16_t>(value.data()), value[2]);
        if (!family) continue;
        open.receives_path_ids[index_of(*family)] = (value[3] & 1U) != 0;
        open.sends_path_ids[index_of(*family)] = (value[3] & 2U) != 0;
    }
}

void read_capabilities(wire::Cursor in, Open& open) {
    enum : std::uint8_t { role = 9, four_byte_asns = 65, add_path = 69 };
    constexpr std::array roles{Role::provider, Role::route_server, Role::rs_client, Role::customer, Role::peer};
    while (!in.empty()) {
        const std::uint8_t code = in.u8("a capability");
        const ByteView value = in.bytes(in.u8("a capability"), "a capability");
        if (code == role && value.size() == 1 && value[0] < roles.size()) open.role = roles[value[0]];
        if (code == add_path) read_add_path(value, open);
        if (code == four_byte_asns && value.size() == 4) {
            open.four_byte_asns = true;
            open.asn = rtr::load<std::uint32_t>(value.data());
        }
    }
}

ByteView* place_of(Attributes& attributes, std::uint8_t code) {
    switch (code) {
        case 2:
            return &attributes.as_path;
        case 7:
            return &attributes.aggregator;
        case 14:
            return &attributes.mp_reach;
        case 15:
            return &attributes.mp_unreach;
        case 17:
            return &attributes.as4_path;
        case 18:
            return &attributes.as4_aggregator;
        default:
            return nullptr;
    }
}

std::size_t segment_size(ByteView start, AsnSize size) { return 2 + start[1] * static_cast<std::size_t>(size); }

// As route selection counts: a set is one, and a confederation's segment none.
std::size_t segment_length(ByteView start) {
    const SegmentType type{start[0]};
    if (type == SegmentType::sequence) return start[1];
    return type == SegmentType::set ? 1 : 0;
}

std::size_t path_length(ByteView bytes, AsnSize size) {
    std::size_t length = 0;
    for (; !bytes.empty(); bytes = bytes.subspan(segment_size(bytes, size))) length += segment_length(bytes);
    return length;
}

bool as4_path_counts(const Attributes& attributes) {
    if (attributes.as4_path.empty() || !is_path(attributes.as4_path, AsnSize::four)) return false;
    const bool aggregated_by_old_speaker = attributes.aggregator.size() == 6 && !attributes.as4_aggregator.empty() &&
                                           rtr::load<std::uint16_t>(attributes.aggregator.data()) != as_trans;
    return !aggregated_by_old_speaker &&
           path_length(attributes.as4_path, AsnSize::four) <= path_length(attributes.as_path, AsnSize::two);
}

}  // namespace

ByteView take_message(wire::Cursor& in, MessageType type) {
    constexpr std::size_t header_size = 19;
    const char* name = type == MessageType::open ? "an OPEN" : "an UPDATE";
    const ByteView header = in.bytes(header_size, name);
    const std::size_t size = rtr::load<std::uint16_t>(&header[16]);
    if (MessageType{header[18]} != type) wire::refuse("a BGP message has type {}, want {}", header[18], name);
    if (size < header_size) wire::refuse("{} has a length of {}, less than its header", name, size);
    return in.bytes(size - header_size, name);
}

std::optional<rtr::Family> unicast_family(std::uint16_t afi, std::uint8_t safi) {
    if (safi != 1 || (afi != 1 && afi != 2)) return std::nullopt;
    return static_cast<rtr::Family>(afi);
}

rtr::Prefix prefix_of(rtr::Family family, unsigned length, ByteView bytes) {
    std::array<std::uint8_t, 16> address{};
    std::ranges::copy(bytes, address.begin());
    return rtr::address_from_bytes(family, address.data()).truncated(length);
}

Open read_open(ByteView body) {
    constexpr std::uint8_t capabilities = 2;
    wire::Cursor in(body);
    const ByteView fixed = in.bytes(10, "an OPEN");
    Open open{.asn = rtr::load<std::uint16_t>(&fixed[1])};
    std::size_t size = fixed[9];
    // RFC 9072 marks two-byte lengths with a parameter type of 255.
    const bool extended = size > 0 && !in.empty() && in.rest()[0] == 255;
    if (extended) size = rtr::load<std::uint16_t>(&in.bytes(3, "an OPEN")[1]);
    for (wire::Cursor parameters(in.bytes(size, "an OPEN")); !parameters.empty();) {
        const char* what = "a parameter of an OPEN";
        const std::uint8_t type = parameters.u8(what);
        const ByteView value = parameters.bytes(extended ? parameters.u16(what) : parameters.u8(what), what);
        if (type == capabilities) read_capabilities(wire::Cursor(value), open);
    }
    return open;
}

Attributes read_attributes(ByteView bytes) {
    constexpr unsigned extended_length = 0x10;
    Attributes attributes;
    while (bytes.size() >= 3) {
        const std::size_t head = (bytes[0] & extended_length) != 0 ? 4 : 3;
        if (head > bytes.size()) break;
        const std::size_t size = head == 4 ? rtr::load<std::uint16_t>(&bytes[2]) : bytes[2];
        if (head + size > bytes.size()) break;
        // Of a repeated attribute the first counts (RFC 7606, section 3).
        ByteView* place = place_of(attributes, bytes[1]);
        if (place != nullptr && place->data() == nullptr) *place = bytes.subspan(head, size);
        bytes = bytes.subspan(head + size);
    }
    attributes.cut_short = !bytes.empty();
    return attributes;
}

bool is_path(ByteView bytes, AsnSize size) {
    for (; !bytes.empty(); bytes = bytes.subspan(segment_size(bytes, size))) {
        if (bytes.size() < 2 || bytes[0] < 1 || bytes[0] > 4 || segment_size(bytes, size) > bytes.size()) return false;
    }
    return true;
}

void PathReader::add(ByteView bytes, AsnSize size, std::size_t most) {
    for (; !bytes.empty(); bytes = bytes.subspan(segment_size(bytes, size))) {
        const SegmentType type{bytes[0]};
        const std::size_t length = segment_length(bytes);
        if (most == 0 && length > 0) return;
        const std::size_t count = type == SegmentType::sequence ? std::min(length, most) : bytes[1];
        for (std::size_t i = 0; i < count; ++i) {
            words_[i] = size == AsnSize::four ? rtr::load<std::uint32_t>(&bytes[2 + 4 * i])
                                              : rtr::load<std::uint16_t>(&bytes[2 + 2 * i]);
        }
        path_.add(type, std::span(words_).first(count));
        if (length > most) return;
        most -= length;
    }
}

PathView PathReader::read(const Attributes& attributes, AsnSize size) {
    if (attributes.cut_short) wire::refuse("a path attribute is cut short");
    // Nearly every path is one sequence.
    const ByteView bytes = attributes.as_path;
    if (size == AsnSize::four && bytes.size() > 2 && SegmentType{bytes[0]} == SegmentType::sequence &&
        segment_size(bytes, size) == bytes.size()) {
        const std::uint32_t count = bytes[1];
        words_[0] = static_cast<std::uint32_t>(SegmentType::sequence) << PathView::type_shift | count;
        for (std::size_t i = 0; i < count; ++i) words_[1 + i] = rtr::load<std::uint32_t>(&bytes[2 + 4 * i]);
        return PathView(std::span(words_).first(1 + count));
    }
    if (!is_path(attributes.as_path, size)) {
        wire::refuse("an AS_PATH is not made of segments of {}-byte AS numbers", static_cast<int>(size));
    }
    path_.clear();
    if (size == AsnSize::two && as4_path_counts(attributes)) {
        add(attributes.as_path, size,
            path_length(attributes.as_path, size) - path_length(attributes.as4_path, AsnSize::four));
        for (ByteView rest = attributes.as4_path; !rest.empty();) {
            const ByteView segment = rest.first(segment_size(rest, AsnSize::four));
            // A confederation's segments have no place in AS4_PATH.
            if (segment_length(segment) > 0) add(segment, AsnSize::four, whole_path);
            rest = rest.subspan(segment.size());
        }
    } else {
        add(attributes.as_path, size, whole_path);
    }
    return path_.view();
}

}  // namespace ccrtrd::bgp
