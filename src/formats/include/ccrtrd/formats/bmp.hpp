#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/base/role.hpp"
#include "ccrtrd/base/route.hpp"

// BMP version 3 (RFC 7854, 8671 and 9069), as far as IPv4 and IPv6 unicast routes go.
namespace ccrtrd::bmp {

inline constexpr std::size_t max_message_size = std::size_t{1} << 20U;
// Of one connection, that are up at one time.
inline constexpr std::size_t max_peers = 100'000;

enum class PeerType : std::uint8_t { global, route_distinguisher, local, loc_rib };
enum class View : std::uint8_t { pre_policy, post_policy, loc_rib, out_pre_policy, out_post_policy };

// Tells the peers of one connection apart.
struct PeerKey {
    PeerType type = PeerType::global;
    std::uint64_t distinguisher = 0;
    rtr::Prefix address;  // 0.0.0.0 for a Loc-RIB

    auto operator<=>(const PeerKey&) const = default;
};

constexpr PeerKey loc_rib_of(std::uint64_t distinguisher) { return {PeerType::loc_rib, distinguisher, {.length = 32}}; }

struct Peer {
    PeerKey key;
    rtr::Asn asn = 0;       // for a Loc-RIB the router's own; 0 for its local routes
    rtr::Asn local_as = 0;  // the router's; 0 until a Peer Up tells. Equal to `asn` in iBGP.
    // What the peer is to the router, from the OPENs of RFC 9234.
    std::optional<Role> role;
};

// The router's own words, at most 255 bytes of each and not yet printable().
struct Initiation {
    std::string name;
    std::string description;
};

// May repeat, and must not clear routes. Routes also come for peers that had none.
struct PeerUp {
    Peer peer;
};

// Withdraws the peer's routes in every view.
struct PeerDown {
    Peer peer;
    std::uint8_t reason = 0;
};

struct Nlri {
    rtr::Prefix prefix;
    std::uint32_t path_id = 0;  // 0 without ADD-PATH
    bool has_path_id = false;

    bool operator==(const Nlri&) const = default;
};

// One UPDATE, with at least one prefix. Withdrawals apply first. Its views last until the call returns.
struct Update {
    Peer peer;
    View view = View::pre_policy;
    std::span<const Nlri> withdrawn;
    std::span<const Nlri> announced;
    PathView path;                   // as the router received it
    std::optional<rtr::Asn> origin;  // as in a RouteView
};

struct EndOfRib {
    Peer peer;
    View view = View::pre_policy;
    rtr::Family family = rtr::Family::ipv4;
    // No route came in this view since the peer was up. BIRD sends such a marker before a new peer's table, and none
    // after it.
    bool before_any_route = false;
};

struct Termination {
    std::string reason;  // as the texts of an Initiation
};

// A message that is framed well, but has a fault inside. What could be made of it has been given before this: of an
// UPDATE, the withdrawal of its prefixes (RFC 7606).
struct Malformed {
    std::string cause;  // names the message and its offset
};

using Message = std::variant<Initiation, PeerUp, PeerDown, Update, EndOfRib, Termination, Malformed>;
using Take = std::function<void(const Message&)>;

// Decodes one connection. Other message types and address families are skipped.
class Decoder {
public:
    Decoder();
    Decoder(Decoder&&) noexcept;
    Decoder& operator=(Decoder&&) noexcept;
    ~Decoder();

    // Takes the stream's next bytes, cut anywhere, and calls `take` for each message that they complete.
    // Only broken framing or a limit is an error. It names the message and its offset, and is final: the connection is
    // to be closed.
    Result<> feed(ByteView bytes, const Take& take);

    // Whether the bytes so far end inside a message.
    [[nodiscard]] bool inside_message() const;

private:
    class Session;
    std::unique_ptr<Session> session_;
};

}  // namespace ccrtrd::bmp
