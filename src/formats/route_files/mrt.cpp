// MRT table dumps: RFC 6396, and RFC 8050 for path IDs.
#include <algorithm>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "bgp/bgp.hpp"
#include "ccrtrd/base/text.hpp"
#include "route_files/route_readers.hpp"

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

// BIRD and GoBGP append each dump to the same file, and one dump of BIRD has a peer table for each routing table. So a
// later dump begins where a peer table names a collector and a view for the second time.
class Views {
public:
    // Returns whether a later dump begins.
    bool add(ByteView collector, ByteView view) {
        constexpr std::size_t most_views = 100'000;
        const std::string key = std::string(as_text(collector)).append(as_text(view).substr(0, 255));
        const bool is_repeated = present_.contains(key);
        if (is_repeated) earlier_ = std::exchange(present_, {});
        if (present_.size() == most_views) wire::refuse("the dump has more tables than the limit of {}", most_views);
        present_.insert(key);
        return is_repeated;
    }

    void require_whole() const {
        for (const std::string& key : earlier_) {
            if (present_.contains(key)) continue;
            wire::refuse(
                "its last dump lacks the table \"{}\", which the dump before it has; write each dump to a new file",
                printable(key.substr(4)));
        }
    }

private:
    std::set<std::string> present_;
    std::set<std::string> earlier_;
};

class DumpReader {
public:
    DumpReader(wire::Stream& in, Outlet& out) : in_(in), out_(out) {}

    void read() {
        try {
            for (; !in_.peek(mrt_header_size).empty(); ++number_) take_record();
        } catch (const wire::Fault& fault) {
            throw wire::Fault(located(fault));
        }
        views_.require_whole();
        const Summary& summary = out_.summary;
        if (summary.bad_entries <= summary.routes) return;
        wire::refuse("{} of its {} entries are malformed; the first is in {}", summary.bad_entries,
                     summary.bad_entries + summary.routes, summary.first_bad_entry);
    }

private:
    [[nodiscard]] std::string located(const wire::Fault& fault) const {
        return fmt::format("MRT record {} at offset {}: {}", number_, in_.offset(), fault.what());
    }

    // A fault inside `read` costs only what that has yet to read.
    template <class Read>
    void skip_if_bad(Read read_entry) {
        try {
            read_entry();
        } catch (const wire::OverLimit&) {
            throw;
        } catch (const wire::Fault& fault) {
            if (out_.summary.bad_entries == 0) out_.summary.first_bad_entry = located(fault);
            ++out_.summary.bad_entries;
        }
    }

    void take_record() {
        const ByteView header = wire::Cursor(in_.peek(mrt_header_size)).bytes(mrt_header_size, "its header");
        const MrtType type{rtr::load<std::uint16_t>(&header[4])};
        const auto subtype = rtr::load<std::uint16_t>(&header[6]);
        const std::size_t size = rtr::load<std::uint32_t>(&header[8]);
        require_table(type, subtype);
        if (size > max_record_size) {
            wire::refuse("it has {} bytes, more than the limit of {}", size, format_size(max_record_size));
        }
        const ByteView body = in_.peek(mrt_header_size + size).subspan(mrt_header_size);
        if (body.size() < size) wire::refuse("the file is cut short after {} of its {} bytes", body.size(), size);
        read_record(type, subtype, wire::Cursor(body.first(size)));
        in_.skip(mrt_header_size + size);
    }

    void read_record(MrtType type, std::uint16_t subtype, wire::Cursor in) {
        if (type == MrtType::table_dump) return skip_if_bad([&] { read_old_entry(subtype, in); });
        const auto read_rib = [&](rtr::Family family, bool has_path_ids) {
            if (!peers_) wire::refuse("it has routes, but no peer table came before it: the file's start is missing");
            skip_if_bad([&] { read_entries(in, family, has_path_ids); });
        };
        switch (DumpSubtype{subtype}) {
            case DumpSubtype::peer_index_table:
                return read_peers(in);
            case DumpSubtype::ipv4_unicast:
                return read_rib(rtr::Family::ipv4, false);
            case DumpSubtype::ipv6_unicast:
                return read_rib(rtr::Family::ipv6, false);
            case DumpSubtype::ipv4_unicast_add_path:
                return read_rib(rtr::Family::ipv4, true);
            case DumpSubtype::ipv6_unicast_add_path:
                return read_rib(rtr::Family::ipv6, true);
        }
        // The other subtypes hold multicast, VPNs and the like.
    }

    void read_old_entry(std::uint16_t afi, wire::Cursor in) {
        const auto family = bgp::unicast_family(afi, 1);
        if (!family) wire::refuse("it has address family {}, want 1 or 2", afi);
        in.bytes(4, "the sequence number");
        const rtr::Prefix address = take_address(in, *family, "the prefix");
        route_.prefix = address.truncated(take_prefix_length(in, *family));
        in.bytes(5, "the time");
        route_.peer = BgpPeer{take_address(in, *family, "the peer"), in.u16("the peer")};
        const ByteView attributes = in.bytes(in.u16("a route"), "a route");
        require_end(in);
        give(attributes, bgp::AsnSize::two);
    }

    void read_peers(wire::Cursor in) {
        const char* what = "the peer table";
        const ByteView collector = in.bytes(4, what);
        if (views_.add(collector, in.bytes(in.u16(what), what))) start_over();
        peers_.emplace();
        for (unsigned count = in.u16(what); count > 0; --count) {
            const unsigned flags = in.u8(what);
            in.bytes(4, what);
            const rtr::Prefix address =
                take_address(in, (flags & 1U) != 0 ? rtr::Family::ipv6 : rtr::Family::ipv4, what);
            peers_->push_back({address, (flags & 2U) != 0 ? in.u32(what) : in.u16(what)});
        }
    }

    void start_over() {
        if (!out_.options().start_over) wire::refuse("a second dump begins here; want a file with one dump");
        out_.options().start_over();
        out_.summary = {.format = Format::mrt};
    }

    void read_entries(wire::Cursor in, rtr::Family family, bool has_path_ids) {
        in.bytes(4, "the sequence number");
        const unsigned length = take_prefix_length(in, family);
        route_.prefix = bgp::prefix_of(family, length, in.bytes((length + 7) / 8, "the prefix"));
        for (unsigned count = in.u16("the count of routes"); count > 0; --count) {
            const std::size_t index = rtr::load<std::uint16_t>(in.bytes(has_path_ids ? 10 : 6, "a route").data());
            const ByteView attributes = in.bytes(in.u16("a route"), "a route");
            skip_if_bad([&] {
                if (index > peers_->size()) {
                    wire::refuse("a route is of peer {}, but the peer table has {}", index, peers_->size());
                }
                // GoBGP gives its own routes the index after the last.
                if (index == peers_->size()) {
                    route_.peer.reset();
                } else {
                    route_.peer = (*peers_)[index];
                }
                give(attributes, bgp::AsnSize::four);
            });
        }
        require_end(in);
    }

    void give(ByteView attributes, bgp::AsnSize size) {
        const PathView path = paths_.read(bgp::read_attributes(attributes), size);
        route_.path = path;
        // Nearly every path is one sequence.
        const bool has_one_segment = !path.empty() && std::ranges::next(path.begin()) == path.end();
        if (has_one_segment && (*path.begin()).type == PathSegment::Type::sequence) {
            route_.origin = path.words().back();
        } else {
            route_.origin = out_.origin_in_dump(path, route_.peer);
        }
        out_.give(route_);
    }

    static void require_end(const wire::Cursor& in) {
        if (!in.empty()) wire::refuse("it has {} after its last route", count_of(in.rest().size(), "byte"));
    }

    wire::Stream& in_;
    Outlet& out_;
    std::uint64_t number_ = 1;  // of the record
    Views views_;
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
    out.summary.format = Format::mrt;
    DumpReader(in, out).read();
}

}  // namespace ccrtrd::route_file
