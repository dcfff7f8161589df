#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "bgp/bgp.hpp"
#include "ccrtrd/formats/bmp.hpp"

namespace ccrtrd::bmp {

// Reads the whole messages of one router, and remembers what later ones depend on.
class Router {
public:
    // Gives `take` what can be made of the message, and then throws a wire::Fault if it is malformed.
    void read(std::uint8_t type, ByteView body, const Take& take);

private:
    struct Header {
        PeerKey key;
        rtr::Asn asn = 0;
        View view = View::pre_policy;
        bool two_byte_asns = false;
    };
    struct ViewState {
        std::array<bool, 2> has_path_ids{};  // by family
        bool had_route = false;
    };
    struct PeerState {
        rtr::Asn local_as = 0;
        std::optional<Role> role;
        std::optional<bgp::AsnSize> asn_size;  // of the session, if its OPENs tell
        std::array<ViewState, 5> views{};
    };

    static std::optional<Header> take_header(wire::Cursor& in);
    PeerState& state_of(const PeerKey& key);
    [[nodiscard]] Peer peer_of(const Header& header, const PeerState& state) const;

    void peer_up(const Header& header, wire::Cursor in, const Take& take);
    PeerDown peer_down(const Header& header, ByteView body);
    void route_monitoring(const Header& header, wire::Cursor in, const Take& take);
    PathView received_path(const Header& header, const PeerState& state, const bgp::Attributes& attributes);
    [[nodiscard]] std::size_t own_ases_in_front(const Header& header, const PeerState& state,
                                                std::span<const rtr::Asn> asns) const;

    std::set<rtr::Asn> own_ases_;  // of the OPENs that it sent
    rtr::Asn last_local_as_ = 0;   // for peers that had no Peer Up
    std::map<PeerKey, PeerState> peers_;
    std::vector<Nlri> withdrawn_;
    std::vector<Nlri> announced_;
    bgp::PathReader paths_;
    Path shortened_;
};

}  // namespace ccrtrd::bmp
