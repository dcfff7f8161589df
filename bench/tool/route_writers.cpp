// Routes as MRT and as BMP, with the attributes that real ones have.
#include <algorithm>

#include <fcntl.h>
#include <unistd.h>

#include "routes.hpp"

namespace bench {
namespace {

using rtr::Family;

class RouteFile {
public:
    explicit RouteFile(const std::string& path)
        : file_(must(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0644), "open")) {}

    void u8(std::size_t value) { rtr::put(bytes_, static_cast<std::uint8_t>(value)); }
    void u16(std::size_t value) { rtr::put(bytes_, static_cast<std::uint16_t>(value)); }
    void u32(std::size_t value) { rtr::put(bytes_, static_cast<std::uint32_t>(value)); }
    void fill(std::size_t count, std::uint8_t byte) { bytes_.resize(bytes_.size() + count, byte); }
    void text(std::string_view words) { rtr::append(bytes_, as_bytes(words)); }

    // What `write` adds, behind its length and `more`.
    template <class Length>
    void sized(const auto& write, std::size_t more = 0) {
        const std::size_t at = bytes_.size();
        rtr::put(bytes_, Length{});
        write();
        rtr::store(&bytes_[at], static_cast<Length>(bytes_.size() - at - sizeof(Length) + more));
    }

    void prefix(const rtr::Prefix& prefix) {
        std::array<std::uint8_t, 16> address{};
        address_to_bytes(prefix, address.data());
        u8(prefix.length);
        rtr::append(bytes_, std::span(address).first((prefix.length + 7U) / 8));
    }

    void attribute(unsigned flags, unsigned code, const auto& write) {
        u8(flags);
        u8(code);
        sized<std::uint8_t>(write);
    }

    // All but MP_REACH_NLRI. There are no communities: bgpdump is so slow to print them that they would flatter us.
    void attributes(const Announcement& announcement, unsigned peer) {
        attribute(0x40, 1, [&] { u8(0); });
        attribute(0x40, 2, [&] {
            const std::vector<rtr::Asn> path = Collection::path(announcement, peer);
            u8(2);
            u8(path.size());
            for (const rtr::Asn asn : path) u32(asn);
        });
        if (announcement.prefix.family == Family::ipv4)
            attribute(0x40, 3, [&] { u32(Collection::peer_address(peer)); });
    }

    void ipv6_next_hop(unsigned peer) {
        u8(16);
        u32(0x20010db8);
        fill(8, 0);
        u32(peer + 1);
    }

    // Between records.
    void flush_some() {
        if (bytes_.size() < 1U << 20U) return;
        must(write_all(file_.get(), bytes_));
        bytes_.clear();
    }
    // Synced, so that no write-back runs beside a measurement.
    void finish() {
        must(write_all(file_.get(), bytes_));
        must(::fsync(file_.get()), "fsync");
    }

private:
    Fd file_;
    Bytes bytes_;
};

constexpr std::uint32_t dump_time = 1'790'000'000;

void mrt_record(RouteFile& out, unsigned subtype, const auto& write) {
    out.u32(dump_time);
    out.u16(13);
    out.u16(subtype);
    out.sized<std::uint32_t>(write);
    out.flush_some();
}

void mrt_entry(RouteFile& out, const Announcement& announcement, unsigned peer) {
    out.u16(peer);
    out.u32(dump_time);
    out.sized<std::uint16_t>([&] {
        out.attributes(announcement, peer);
        if (announcement.prefix.family == Family::ipv6) out.attribute(0x80, 14, [&] { out.ipv6_next_hop(peer); });
    });
}

void bmp_message(RouteFile& out, unsigned type, const auto& write) {
    out.u8(3);
    out.sized<std::uint32_t>(
        [&] {
            out.u8(type);
            write();
        },
        5);
    out.flush_some();
}

void bgp_message(RouteFile& out, unsigned type, const auto& write) {
    out.fill(16, 0xff);
    out.sized<std::uint16_t>(
        [&] {
            out.u8(type);
            write();
        },
        18);
}

void bmp_peer_header(RouteFile& out, unsigned peer) {
    out.fill(22, 0);
    out.u32(Collection::peer_address(peer));
    out.u32(Collection::peer_as(peer));
    out.u32(Collection::peer_address(peer));
    out.u32(dump_time);
    out.u32(0);
}

void bgp_open(RouteFile& out, rtr::Asn asn) {
    bgp_message(out, 1, [&] {
        out.u8(4);
        out.u16(asn);
        out.u16(90);
        out.u32(asn);
        // One parameter, with the capability for four-byte ASNs.
        out.text("\x08\x02\x06\x41\x04");
        out.u32(asn);
    });
}

void bmp_update(RouteFile& out, unsigned peer, const auto& write_attributes, std::span<const rtr::Prefix> ipv4 = {}) {
    bmp_message(out, 0, [&] {
        bmp_peer_header(out, peer);
        bgp_message(out, 2, [&] {
            out.u16(0);
            out.sized<std::uint16_t>(write_attributes);
            for (const rtr::Prefix& prefix : ipv4) out.prefix(prefix);
        });
    });
}

// Wants prefixes of one family, with one path.
void bmp_announce(RouteFile& out, const Announcement& like, unsigned peer, std::span<const rtr::Prefix> prefixes) {
    if (like.prefix.family == Family::ipv4) return bmp_update(out, peer, [&] { out.attributes(like, peer); }, prefixes);
    bmp_update(out, peer, [&] {
        out.attributes(like, peer);
        out.attribute(0x80, 14, [&] {
            out.u16(2);
            out.u8(1);
            out.ipv6_next_hop(peer);
            out.u8(0);
            for (const rtr::Prefix& prefix : prefixes) out.prefix(prefix);
        });
    });
}

void bmp_table(RouteFile& out, std::span<const Announcement> all, unsigned peer) {
    std::vector<rtr::Prefix> prefixes;
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (all[i].comes_from(peer)) prefixes.push_back(all[i].prefix);
        const bool more =
            i + 1 < all.size() && all[i + 1].group == all[i].group && all[i + 1].prefix.family == all[i].prefix.family;
        if (more || prefixes.empty()) continue;
        bmp_announce(out, all[i], peer, prefixes);
        prefixes.clear();
    }
    // End-of-RIB, for IPv4 and for IPv6.
    bmp_update(out, peer, [] {});
    bmp_update(out, peer, [&] {
        out.attribute(0x80, 15, [&] {
            out.u16(2);
            out.u8(1);
        });
    });
}

}  // namespace

void write_mrt(const Collection& collection, const std::string& path) {
    RouteFile out(path);
    mrt_record(out, 1, [&] {
        out.fill(6, 0);
        out.u16(Collection::peer_count);
        for (unsigned peer = 0; peer < Collection::peer_count; ++peer) {
            out.u8(2);
            out.u32(Collection::peer_address(peer));
            out.u32(Collection::peer_address(peer));
            out.u32(Collection::peer_as(peer));
        }
    });
    std::vector<Announcement> by_prefix = collection.announcements();
    std::ranges::sort(by_prefix, {}, &Announcement::prefix);
    std::size_t sequence = 0;
    for (const Announcement& one : by_prefix) {
        mrt_record(out, one.prefix.family == Family::ipv4 ? 2 : 4, [&] {
            out.u32(sequence++);
            out.prefix(one.prefix);
            out.u16(std::popcount(one.peers));
            for (unsigned peer = 0; peer < Collection::peer_count; ++peer) {
                if (one.comes_from(peer)) mrt_entry(out, one, peer);
            }
        });
    }
    out.finish();
}

void write_bmp(const Collection& collection, const std::string& path) {
    RouteFile out(path);
    bmp_message(out, 4, [&] {
        for (const unsigned type : {1, 2}) {
            out.u16(type);
            out.sized<std::uint16_t>([&] { out.text("bench"); });
        }
    });
    for (unsigned peer = 0; peer < Collection::peer_count; ++peer) {
        bmp_message(out, 3, [&] {
            bmp_peer_header(out, peer);
            out.fill(20, 0);
            bgp_open(out, Collection::own_as);
            bgp_open(out, Collection::peer_as(peer));
        });
    }
    for (unsigned peer = 0; peer < Collection::peer_count; ++peer) bmp_table(out, collection.announcements(), peer);
    out.finish();
}

}  // namespace bench
