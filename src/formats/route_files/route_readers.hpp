#pragma once

#include "ccrtrd/formats/route_file.hpp"
#include "input/stream.hpp"

// The readers behind route_file::read. They throw a wire::Fault that names the record or the line.
namespace ccrtrd::route_file {

// Hands routes on, up to the limit, and sums up the file.
class Outlet {
public:
    Outlet(const Take& take, const Options& options) : take_(take), options_(options) {}

    Summary summary;

    void give(const RouteView& route) {
        if (summary.routes == options_.max_routes) {
            throw wire::OverLimit(fmt::format("the file has more routes than the limit of {}", options_.max_routes));
        }
        ++summary.routes;
        take_(route);
    }
    [[nodiscard]] const Options& options() const { return options_; }

    // Of a route in a dump. Only an internal peer sends a local path, so its AS is the router's.
    [[nodiscard]] std::optional<rtr::Asn> origin_in_dump(PathView path, const std::optional<BgpPeer>& peer) const {
        return origin_of(path, peer && peer->asn != 0 ? peer->asn : options_.own_as);
    }

private:
    const Take& take_;
    const Options& options_;
};

inline constexpr const char* updates_are_no_table =
    "it holds BGP updates, which do not tell what routes a router has; want a table dump, such as a bview or rib file";

inline constexpr std::size_t mrt_header_size = 12;
bool is_mrt(ByteView start);
void read_mrt(wire::Stream& in, Outlet& out);

// These two look at the start of a text.
bool is_json(std::string_view start);
bool is_rpsl(std::string_view start);
void read_json_routes(wire::Stream& in, Outlet& out);
void read_rpsl(wire::Stream& in, Outlet& out);

// A list, a table, or the output of `bgpdump -m` or bgpkit-parser.
void read_list(wire::Stream& in, Outlet& out);

}  // namespace ccrtrd::route_file
