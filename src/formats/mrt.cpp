// MRT table dumps: RFC 6396, and RFC 8050 for path IDs.
#include <vector>

#include "bgp.hpp"
#include "ccrtrd/base/text.hpp"
#include "route_readers.hpp"

namespace ccrtrd::route_file {
namespace {

enum class MrtType : std::uint16_t { table_dump = 12, table_dump_v2 = 13, bgp4mp = 16, bgp4mp_et = 17 };

enum class DumpSubtype : std::uint16_t {
    peer_index_table = 1,
    ipv4_unicast = 2,
    ipv6_unicast = 4,
    ipv4_unicast_add_path = 8,
    ipv6_unicast_add_path = 10,
};

rtr::Prefix take_address(wire::Cursor& in, rtr::Family family, const char* what) {
    return rtr::address_from_bytes(family, in.bytes(rtr::address_bits(family) / 8, what).data());
}

unsigned take_prefix_length(wire::Cursor& in, rtr::Family family) {
    const unsigned length = in.u8("the prefix");
    if (length > rtr::address_bits(family)) {
        wire::refuse("the prefix has a length of {}, want 0 to {}", length, rtr::address_bits(family));
    }
    return length;
}

void require_table(MrtType type, std::uint16_t subtype) {
    constexpr std::uint16_t bgp4mp_entry = 2;
    if (type == MrtType::table_dump || type == MrtType::table_dump_v2) return;
    if (type == MrtType::bgp4mp && subtype == bgp4mp_entry) {
        wire::refuse("it is in the deprecated format BGP4MP_ENTRY; want TABLE_DUMP_V2, OpenBGPD's table-v2");
    }
    if (type == MrtType::bgp4mp || type == MrtType::bgp4mp_et) wire::refuse("{}", updates_are_no_table);
    wire::refuse("it has type {}, want a table dump (12 or 13)", static_cast<unsigned>(type));
}

class DumpReader {
public:
    explicit DumpReader(Outlet& out) : out_(out) {}

    void read(MrtType type, std::uint16_t subtype, wire::Cursor in) {
        if (type == MrtType::table_dump) return read_old_entry(subtype, in);
        switch (DumpSubtype{subtype}) {
            case DumpSubtype::peer_index_table:
                return read_peers(in);
            case DumpSubtype::ipv4_unicast:
                return read_rib(in, rtr::Family::ipv4, false);
            case DumpSubtype::ipv6_unicast:
                return read_rib(in, rtr::Family::ipv6, false);
            case DumpSubtype::ipv4_unicast_add_path:
                return read_rib(in, rtr::Family::ipv4, true);
            case DumpSubtype::ipv6_unicast_add_path:
                return read_rib(in, rtr::Family::ipv6, true);
        }
        // The other subtypes hold multicast, VPNs and the like.
    }

private:
    void read_old_entry(std::uint16_t afi, wire::Cursor in) {
        const auto family = bgp::unicast_family(afi, 1);
        if (!family) wire::refuse("it has address family {}, want 1 or 2", afi);
        in.bytes(4, "the sequence number");
        const rtr::Prefix address = take_address(in, *family, "the prefix");
        route_.prefix = address.truncated(take_prefix_length(in, *family));
        in.bytes(5, "the time");
        route_.peer = BgpPeer{take_address(in, *family, "the peer"), in.u16("the peer")};
        give(in, bgp::AsnSize::two);
        require_end(in);
    }

    void read_peers(wire::Cursor in) {
        const char* what = "the peer table";
        in.bytes(4, what);
        in.bytes(in.u16(what), what);
        peers_.emplace();
        for (unsigned count = in.u16(what); count > 0; --count) {
            const unsigned flags = in.u8(what);
            in.bytes(4, what);
            const rtr::Prefix address =
                take_address(in, (flags & 1U) != 0 ? rtr::Family::ipv6 : rtr::Family::ipv4, what);
            peers_->push_back({address, (flags & 2U) != 0 ? in.u32(what) : in.u16(what)});
        }
    }

    void read_rib(wire::Cursor in, rtr::Family family, bool has_path_ids) {
        if (!peers_) wire::refuse("it has routes, but no peer table came before it: the file's start is missing");
        in.bytes(4, "the sequence number");
        const unsigned length = take_prefix_length(in, family);
        route_.prefix = bgp::prefix_of(family, length, in.bytes((length + 7) / 8, "the prefix"));
        for (unsigned count = in.u16("the count of routes"); count > 0; --count) {
            const std::size_t index = rtr::load<std::uint16_t>(in.bytes(has_path_ids ? 10 : 6, "a route").data());
            if (index > peers_->size()) {
                wire::refuse("a route is of peer {}, but the peer table has {}", index, peers_->size());
            }
            // GoBGP gives its own routes the index after the last.
            route_.peer = index < peers_->size() ? std::optional((*peers_)[index]) : std::nullopt;
            give(in, bgp::AsnSize::four);
        }
        require_end(in);
    }

    void give(wire::Cursor& in, bgp::AsnSize size) {
        const PathView path = paths_.read(bgp::read_attributes(in.bytes(in.u16("a route"), "a route")), size);
        route_.path = path;
        // Only an internal peer sends a local path, so its AS is the router's.
        route_.origin = origin_of(path, route_.peer ? route_.peer->asn : 0);
        out_.give(route_);
    }

    static void require_end(const wire::Cursor& in) {
        if (!in.empty()) wire::refuse("it has {} after its last route", count_of(in.rest().size(), "byte"));
    }

    Outlet& out_;
    std::optional<std::vector<BgpPeer>> peers_;
    bgp::PathReader paths_;
    RouteView route_;
};

}  // namespace

// The high bytes of the type and the subtype are zero, and no text has a NUL. UTF-16 without its mark has more.
bool is_mrt(ByteView start) {
    return start.size() >= 8 && start[4] == 0 && start[6] == 0 && start[5] >= 11 && start[7] < 32;
}

void read_mrt(wire::Stream& in, Outlet& out) {
    DumpReader reader(out);
    for (std::uint64_t number = 1; !in.peek(mrt_header_size).empty(); ++number) {
        try {
            const ByteView header = wire::Cursor(in.peek(mrt_header_size)).bytes(mrt_header_size, "its header");
            const MrtType type{rtr::load<std::uint16_t>(&header[4])};
            const auto subtype = rtr::load<std::uint16_t>(&header[6]);
            const std::size_t size = rtr::load<std::uint32_t>(&header[8]);
            require_table(type, subtype);
            if (size > max_record_size) {
                wire::refuse("it has {} bytes, more than the limit of {}", size, format_size(max_record_size));
            }
            const ByteView body = in.peek(mrt_header_size + size).subspan(mrt_header_size);
            if (body.size() < size) wire::refuse("the file is cut short after {} of its {} bytes", body.size(), size);
            reader.read(type, subtype, wire::Cursor(body.first(size)));
            in.skip(mrt_header_size + size);
        } catch (const wire::Fault& fault) {
            wire::refuse("MRT record {} at offset {}: {}", number, in.offset(), fault.what());
        }
    }
}

}  // namespace ccrtrd::route_file
