#include "bgp/bmp_router.hpp"

#include <algorithm>

#include "bgp/bmp_nlri.hpp"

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

// Reads the parts of a message one by one, so that a fault in one does not lose the others.
class Parts {
public:
    template <class Read>
    void read(Read read_part) {
        try {
            read_part();
        } catch (const wire::Fault& fault) {
            if (first_fault_.empty()) first_fault_ = fault.what();
        }
    }
    [[nodiscard]] bool are_sound() const { return first_fault_.empty(); }
    void require_sound() const {
        if (!are_sound()) throw wire::Fault(first_fault_);
    }

private:
    std::string first_fault_;
};

// FRR sends a bare header for an OPEN that it has not kept, as after a simultaneous open.
std::optional<bgp::Open> take_open(wire::Cursor& in) {
    const ByteView body = bgp::take_message(in, bgp::MessageType::open);
    return body.empty() ? std::nullopt : std::optional(bgp::read_open(body));
}

// FRR sends the paths of a two-byte session in that size without the flag for it, and others send them in four bytes.
// Those begin with AS 0 when they are read in two.
bgp::AsnSize asn_size_of(ByteView path, bool is_flagged_two, std::optional<bgp::AsnSize> of_session) {
    using enum bgp::AsnSize;
    if (is_flagged_two) return bgp::is_path(path, two) || !bgp::is_path(path, four) ? two : four;
    if (of_session == four || path.size() < 4 || !bgp::is_path(path, two)) return four;
    if (rtr::load<std::uint16_t>(&path[2]) == 0) return four;
    return of_session == two || !bgp::is_path(path, four) ? two : four;
}

}  // namespace

void Router::read(std::uint8_t type, ByteView body, const Take& take) {
    const Type kind{type};
    if (kind == Type::initiation) return take(Initiation{information_text(body, 2), information_text(body, 1)});
    if (kind == Type::termination) return take(termination_of(body));
    if (kind != Type::route_monitoring && kind != Type::peer_up && kind != Type::peer_down) return;
    wire::Cursor in(body);
    const std::optional<Header> header = take_header(in);
    if (!header) return;
    if (kind == Type::peer_up) return peer_up(*header, in, take);
    if (kind == Type::peer_down) return take(peer_down(*header, in.rest()));
    route_monitoring(*header, in, take);
}

std::optional<Router::Header> Router::take_header(wire::Cursor& in) {
    const ByteView bytes = in.bytes(42, "the per-peer header");
    const PeerType type{bytes[0]};
    if (type > PeerType::loc_rib) return std::nullopt;
    Header header{.key = loc_rib_of(rtr::load<std::uint64_t>(&bytes[2])),
                  .asn = rtr::load<std::uint32_t>(&bytes[26]),
                  .view = View::loc_rib};
    if (type == PeerType::loc_rib) return header;

    const auto flag = [&](unsigned bit) { return (bytes[1] & bit) != 0; };
    header.key.type = type;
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
        throw wire::OverLimit(fmt::format("the router has more peers than the limit of {}", max_peers));
    }
    return peers_[key];
}

Peer Router::peer_of(const Header& header, const PeerState& state) const {
    if (header.view == View::loc_rib) return {header.key, header.asn, header.asn, std::nullopt};
    return {header.key, header.asn, state.local_as != 0 ? state.local_as : last_local_as_, state.role};
}

void Router::peer_up(const Header& header, wire::Cursor in, const Take& take) {
    std::optional<bgp::Open> sent_open;
    std::optional<bgp::Open> received_open;
    Parts parts;
    parts.read([&] {
        in.bytes(20, "the local address");
        sent_open = take_open(in);
        received_open = take_open(in);
    });
    const bgp::Open sent = sent_open.value_or(bgp::Open());
    const bgp::Open received = received_open.value_or(bgp::Open());

    PeerState& state = state_of(header.key);
    state.local_as = sent.asn;
    if (sent.asn != 0) {
        last_local_as_ = sent.asn;
        if (own_ases_.size() < max_peers) own_ases_.insert(sent.asn);
    }
    state.role = sent.role ? counterpart(*sent.role) : received.role;
    state.asn_size.reset();
    if (sent_open && received_open) {
        state.asn_size = sent.four_byte_asns && received.four_byte_asns ? bgp::AsnSize::four : bgp::AsnSize::two;
    }

    for (std::size_t family = 0; family < sent.sends_path_ids.size(); ++family) {
        const bool inbound = sent.receives_path_ids[family] && received.sends_path_ids[family];
        const bool outbound = sent.sends_path_ids[family] && received.receives_path_ids[family];
        // RFC 9069, section 5.2: a Loc-RIB's OPEN is made up, and its direction does not matter.
        const bool loc_rib = sent.sends_path_ids[family] || sent.receives_path_ids[family];
        const std::array by_view{inbound, inbound, loc_rib, outbound, outbound};
        for (std::size_t view = 0; view < by_view.size(); ++view)
            state.views[view].has_path_ids[family] = by_view[view];
    }
    take(PeerUp{peer_of(header, state)});
    parts.require_sound();
}

PeerDown Router::peer_down(const Header& header, ByteView body) {
    const auto known = peers_.extract(header.key);
    return {peer_of(header, known ? known.mapped() : PeerState{}), body.empty() ? std::uint8_t{0} : body[0]};
}

// FRR up to 10.6 encodes a route as it would send it back to its peer, and so behind its own AS. With local-as, that is
// the AS of the session, then the router's real AS, which no OPEN may have told, and then the session's again. No
// router accepts a path that came with its own AS in front, so nothing is lost where another router is treated alike.
std::size_t Router::own_ases_in_front(const Header& header, const PeerState& state,
                                      std::span<const rtr::Asn> asns) const {
    const bool is_loc_rib = header.view == View::loc_rib;
    const auto is_peer = [&](std::size_t at) { return !is_loc_rib && at < asns.size() && asns[at] == header.asn; };
    const auto is_own = [&](std::size_t at) {
        return at < asns.size() && !is_peer(at) && (asns[at] == header.asn || own_ases_.contains(asns[at]));
    };
    if (is_peer(0)) return 0;
    if (!is_own(0)) return state.local_as == 0 && is_peer(1) ? 1 : 0;
    std::size_t count = !is_peer(1) && (is_own(2) || is_peer(2)) ? 2 : 1;
    while (is_own(count)) ++count;
    return count;
}

PathView Router::received_path(const Header& header, const PeerState& state, const bgp::Attributes& attributes) {
    const PathView path =
        paths_.read(attributes, asn_size_of(attributes.as_path, header.two_byte_asns, state.asn_size));
    const rtr::Asn local_as = peer_of(header, state).local_as;
    const bool is_external = header.view <= View::post_policy && header.asn != 0 && header.asn != local_as;
    if (is_external && local_as != 0 && attributes.as_path.data() == nullptr) wire::refuse("it has no AS_PATH");
    if (path.empty() || (!is_external && header.view != View::loc_rib)) return path;

    auto segment = path.begin();
    const PathSegment first = *segment;
    const bool is_sequence = first.type == PathSegment::Type::sequence;
    const std::size_t own = is_sequence ? own_ases_in_front(header, state, first.asns) : 0;
    if (own == 0) return path;
    shortened_.clear();
    shortened_.add(first.type, first.asns.subspan(own));
    while (++segment != path.end()) shortened_.add((*segment).type, (*segment).asns);
    // The origin stays, even if it is the router's own.
    return shortened_.view().empty() ? path : shortened_.view();
}

void Router::route_monitoring(const Header& header, wire::Cursor in, const Take& take) {
    wire::Cursor body(bgp::take_message(in, bgp::MessageType::update));
    const ByteView withdrawn = body.bytes(body.u16("an UPDATE"), "the list of withdrawn routes");
    PeerState& state = state_of(header.key);
    ViewState& view = state.views[static_cast<std::size_t>(header.view)];
    const auto add = [&](std::vector<Nlri>& out, const std::optional<FamilyNlri>& nlri) {
        if (nlri) read_nlri(nlri->bytes, nlri->family, view.has_path_ids[bgp::index_of(nlri->family)], out);
    };

    withdrawn_.clear();
    announced_.clear();
    ByteView attribute_bytes;
    bgp::Attributes attributes;
    std::optional<FamilyNlri> unreachable;
    PathView path;
    Parts parts;
    parts.read([&] { add(withdrawn_, FamilyNlri{rtr::Family::ipv4, withdrawn}); });
    parts.read([&] {
        attribute_bytes = body.bytes(body.u16("an UPDATE"), "the list of path attributes");
        attributes = bgp::read_attributes(attribute_bytes);
        add(announced_, FamilyNlri{rtr::Family::ipv4, body.rest()});
    });
    parts.read([&] {
        unreachable = unicast_nlri(attributes.mp_unreach, false);
        add(withdrawn_, unreachable);
    });
    parts.read([&] { add(announced_, unicast_nlri(attributes.mp_reach, true)); });
    parts.read([&] {
        if (!announced_.empty() || attributes.cut_short) path = received_path(header, state, attributes);
    });
    if (!parts.are_sound()) {
        withdrawn_.insert(withdrawn_.end(), announced_.begin(), announced_.end());
        announced_.clear();
    }

    const Peer peer = peer_of(header, state);
    if (!announced_.empty()) {
        view.had_route = true;
        take(Update{peer, header.view, withdrawn_, announced_, path, origin_of(path, peer.local_as)});
    } else if (!withdrawn_.empty()) {
        take(Update{.peer = peer, .view = header.view, .withdrawn = withdrawn_});
    } else if (parts.are_sound() && (attribute_bytes.empty() || (unreachable && attributes.mp_reach.empty()))) {
        take(EndOfRib{peer, header.view, unreachable ? unreachable->family : rtr::Family::ipv4, !view.had_route});
    }
    parts.require_sound();
}

}  // namespace ccrtrd::bmp
