#include "bmp_router.hpp"

#include "bmp_nlri.hpp"

namespace ccrtrd::bmp {
namespace {

enum class Type : std::uint8_t { route_monitoring = 0, peer_down = 2, peer_up = 3, initiation = 4, termination = 5 };

// The first value of a type, or nothing.
ByteView information(ByteView body, std::uint16_t wanted) {
    const char* what = "an information TLV";
    for (wire::Cursor in(body); !in.empty();) {
        const std::uint16_t type = in.u16(what);
        const ByteView value = in.bytes(in.u16(what), what);
        if (type == wanted) return value;
    }
    return {};
}

std::string information_text(ByteView body, std::uint16_t type) {
    return std::string(as_text(information(body, type)).substr(0, 255));
}

Termination termination_of(ByteView body) {
    constexpr std::array reasons{"administratively closed", "unspecified reason", "out of resources",
                                 "redundant connection", "permanently administratively closed"};
    if (std::string text = information_text(body, 0); !text.empty()) return {std::move(text)};
    const ByteView value = information(body, 1);
    const std::size_t code = value.size() == 2 ? rtr::load<std::uint16_t>(value.data()) : 1;
    return {code < reasons.size() ? reasons[code] : fmt::format("reason {}", code)};
}

Role counterpart(Role role) {
    constexpr std::array roles{Role::provider, Role::peer, Role::customer, Role::rs_client, Role::route_server};
    return roles[static_cast<std::size_t>(role)];
}

struct FamilyNlri {
    rtr::Family family;
    ByteView bytes;
};

// Of MP_REACH_NLRI, which has a next hop, or MP_UNREACH_NLRI. None if it is absent or of another family.
std::optional<FamilyNlri> unicast_nlri(ByteView attribute, bool has_next_hop) {
    if (attribute.empty()) return std::nullopt;
    const char* what = has_next_hop ? "MP_REACH_NLRI" : "MP_UNREACH_NLRI";
    wire::Cursor in(attribute);
    const std::uint16_t afi = in.u16(what);
    const auto family = bgp::unicast_family(afi, in.u8(what));
    if (!family) return std::nullopt;
    if (has_next_hop) in.bytes(in.u8(what) + 1U, what);
    return FamilyNlri{*family, in.rest()};
}

}  // namespace

std::optional<Message> Router::read(std::uint8_t type, ByteView body) {
    const Type kind{type};
    if (kind == Type::initiation) return initiation(body);
    if (kind == Type::termination) return termination_of(body);
    if (kind != Type::route_monitoring && kind != Type::peer_up && kind != Type::peer_down) return std::nullopt;
    wire::Cursor in(body);
    const std::optional<Header> header = take_header(in);
    if (!header) return std::nullopt;
    if (kind == Type::peer_up) return peer_up(*header, in);
    if (kind == Type::peer_down) return peer_down(*header, in);
    return route_monitoring(*header, in);
}

std::optional<Router::Header> Router::take_header(wire::Cursor& in) {
    const ByteView bytes = in.bytes(42, "the per-peer header");
    const PeerType type{bytes[0]};
    if (type > PeerType::loc_rib) return std::nullopt;
    Header header{.key = {type, rtr::load<std::uint64_t>(&bytes[2]), {.length = 32}},
                  .asn = rtr::load<std::uint32_t>(&bytes[26]),
                  .view = View::loc_rib};
    if (type == PeerType::loc_rib) return header;

    const auto flag = [&](unsigned bit) { return (bytes[1] & bit) != 0; };
    header.key.address = flag(0x80) ? rtr::address_from_bytes(rtr::Family::ipv6, &bytes[10])
                                    : rtr::address_from_bytes(rtr::Family::ipv4, &bytes[22]);
    if (flag(0x10)) {
        header.view = flag(0x40) ? View::out_post_policy : View::out_pre_policy;
    } else {
        header.view = flag(0x40) ? View::post_policy : View::pre_policy;
    }
    header.two_byte_asns = flag(0x20);
    return header;
}

Router::PeerState& Router::state_of(const PeerKey& key) {
    if (peers_.size() == max_peers && !peers_.contains(key)) {
        wire::refuse("the router has more peers than the limit of {}", max_peers);
    }
    return peers_[key];
}

Peer Router::peer_of(const Header& header, const PeerState& state) const {
    if (header.view == View::loc_rib) return {header.key, header.asn, header.asn, std::nullopt};
    return {header.key, header.asn, state.local_as != 0 ? state.local_as : last_local_as_, state.role};
}

Initiation Router::initiation(ByteView body) {
    Initiation message{.name = information_text(body, 2), .description = information_text(body, 1)};
    if (message.description.starts_with("FRRouting")) software_ = Software::frr;
    if (message.name == "GoBGP") software_ = Software::gobgp;
    return message;
}

PeerUp Router::peer_up(const Header& header, wire::Cursor in) {
    in.bytes(20, "the local address");
    const bgp::Open sent = bgp::read_open(bgp::take_message(in, bgp::MessageType::open));
    const bgp::Open received = bgp::read_open(bgp::take_message(in, bgp::MessageType::open));
    PeerState& state = state_of(header.key);
    state.local_as = sent.asn;
    last_local_as_ = sent.asn;
    state.role = sent.role ? counterpart(*sent.role) : received.role;
    state.two_byte_session = !sent.four_byte_asns || !received.four_byte_asns;

    std::array<bool, 2> inbound{};
    for (std::size_t family = 0; family < inbound.size(); ++family) {
        inbound[family] = sent.receives_path_ids[family] && received.sends_path_ids[family];
        const bool outbound = sent.sends_path_ids[family] && received.receives_path_ids[family];
        // RFC 9069, section 5.2: a Loc-RIB's OPEN is made up, and its direction does not matter.
        const bool loc_rib = sent.sends_path_ids[family] || sent.receives_path_ids[family];
        const std::array by_view{inbound[family], inbound[family], loc_rib, outbound, outbound};
        // FRR and GoBGP mostly drop the IDs.
        for (std::size_t view = 0; view < by_view.size(); ++view) {
            state.views[view].has_path_ids[family] = by_view[view] && software_ == Software::other;
        }
    }
    return {peer_of(header, state), inbound[0], inbound[1]};
}

PeerDown Router::peer_down(const Header& header, wire::Cursor in) {
    const std::uint8_t reason = in.u8("the reason of a Peer Down");
    const auto known = peers_.extract(header.key);
    return {peer_of(header, known ? known.mapped() : PeerState{}), reason};
}

PathView Router::received_path(const Header& header, const PeerState& state, const bgp::Attributes& attributes) {
    // FRR encodes a route as it would send it to that peer: in the session's ASN size, and behind its own AS.
    const bool as_if_sent = software_ == Software::frr && header.view <= View::post_policy;
    const bool expect_two = header.two_byte_asns || (as_if_sent && state.two_byte_session);
    const bool two = expect_two ? bgp::is_path(attributes.as_path, bgp::AsnSize::two)
                                : !bgp::is_path(attributes.as_path, bgp::AsnSize::four) &&
                                      bgp::is_path(attributes.as_path, bgp::AsnSize::two);
    const PathView path = paths_.read(attributes, two ? bgp::AsnSize::two : bgp::AsnSize::four);

    const rtr::Asn own_as = peer_of(header, state).local_as;
    if (!as_if_sent || path.empty() || header.asn == own_as) return path;
    auto segment = path.begin();
    const PathSegment first = *segment;
    if (first.type != PathSegment::Type::sequence || first.asns[0] != own_as) return path;
    shortened_.clear();
    shortened_.add(first.type, first.asns.subspan(1));
    while (++segment != path.end()) shortened_.add((*segment).type, (*segment).asns);
    return shortened_.view();
}

std::optional<Message> Router::route_monitoring(const Header& header, wire::Cursor in) {
    wire::Cursor body(bgp::take_message(in, bgp::MessageType::update));
    const ByteView withdrawn = body.bytes(body.u16("an UPDATE"), "the list of withdrawn routes");
    const ByteView attribute_bytes = body.bytes(body.u16("an UPDATE"), "the list of path attributes");
    const bgp::Attributes attributes = bgp::read_attributes(attribute_bytes);
    const auto unreachable = unicast_nlri(attributes.mp_unreach, false);
    const auto reachable = unicast_nlri(attributes.mp_reach, true);

    PeerState& state = state_of(header.key);
    ViewState& view = state.views[static_cast<std::size_t>(header.view)];
    const auto read_into = [&](std::vector<Nlri>& out, ByteView ipv4, const std::optional<FamilyNlri>& more) {
        out.clear();
        read_nlri(ipv4, rtr::Family::ipv4, view.has_path_ids[0], out);
        if (more) read_nlri(more->bytes, more->family, view.has_path_ids[bgp::index_of(more->family)], out);
    };
    read_into(withdrawn_, withdrawn, unreachable);
    read_into(announced_, body.rest(), reachable);

    const Peer peer = peer_of(header, state);
    if (withdrawn_.empty() && announced_.empty()) {
        if (!attribute_bytes.empty() && (!unreachable || !attributes.mp_reach.empty())) return std::nullopt;
        return EndOfRib{peer, header.view, unreachable ? unreachable->family : rtr::Family::ipv4, !view.had_route};
    }
    Update update{.peer = peer, .view = header.view, .withdrawn = withdrawn_, .announced = announced_};
    if (!announced_.empty()) {
        view.had_route = true;
        update.path = received_path(header, state, attributes);
        update.origin = origin_of(update.path, peer.local_as);
    }
    return update;
}

}  // namespace ccrtrd::bmp
