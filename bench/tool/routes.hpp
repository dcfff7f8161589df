#pragma once

#include <vector>

#include "tool.hpp"

namespace bench {

// A prefix, and all its routes.
struct Announcement {
    rtr::Prefix prefix;
    rtr::Asn origin = 0;
    std::uint32_t group = 0;  // A peer has one path for all prefixes of a group.
    std::uint32_t peers = 0;  // a bit for each

    [[nodiscard]] bool comes_from(unsigned peer) const { return (peers >> peer & 1U) != 0; }
};

// Routes of which seven in ten are valid by the table, and one in 2,000 is invalid. 175 of them have 34 prefixes.
class Collection {
public:
    static constexpr unsigned peer_count = 21;
    static constexpr rtr::Asn own_as = 64496;

    Collection(const rtr::Table& table, std::size_t routes);

    // By group.
    [[nodiscard]] const std::vector<Announcement>& announcements() const { return announcements_; }

    static std::uint32_t peer_address(unsigned peer) { return 0xc0000201 + peer; }
    static rtr::Asn peer_as(unsigned peer) { return 64512 + 5 * peer; }
    static std::vector<rtr::Asn> path(const Announcement& announcement, unsigned peer);

private:
    std::vector<Announcement> announcements_;
};

void write_mrt(const Collection& collection, const std::string& path);
// One router's pre-policy table, from its Initiation to each peer's End-of-RIB.
void write_bmp(const Collection& collection, const std::string& path);

}  // namespace bench
