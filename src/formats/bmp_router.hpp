#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "bgp.hpp"
#include "ccrtrd/formats/bmp.hpp"

namespace ccrtrd::bmp {

// Reads the whole messages of one router, and remembers what later ones depend on.
class Router {
public:
    // None for a message that is skipped. Throws a wire::Fault. Views last until the next call.
    std::optional<Message> read(std::uint8_t type, ByteView body);

private:
    enum class Software : std::uint8_t { other, frr, gobgp };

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
        bool two_byte_session = false;
        std::array<ViewState, 5> views{};
    };

    static std::optional<Header> take_header(wire::Cursor& in);
    PeerState& state_of(const PeerKey& key);
    [[nodiscard]] Peer peer_of(const Header& header, const PeerState& state) const;

    Initiation initiation(ByteView body);
    PeerUp peer_up(const Header& header, wire::Cursor in);
    PeerDown peer_down(const Header& header, wire::Cursor in);
    std::optional<Message> route_monitoring(const Header& header, wire::Cursor in);
    PathView received_path(const Header& header, const PeerState& state, const bgp::Attributes& attributes);

    Software software_ = Software::other;
    rtr::Asn last_local_as_ = 0;  // for peers that had no Peer Up
    std::map<PeerKey, PeerState> peers_;
    std::vector<Nlri> withdrawn_;
    std::vector<Nlri> announced_;
    bgp::PathReader paths_;
    Path shortened_;
};

}  // namespace ccrtrd::bmp
