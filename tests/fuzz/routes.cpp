// Four targets: MRT, route text, BMP, and the unpacking of tables.
#include <algorithm>

#include "../unit/support/gzipped.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/bmp.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/formats/route_file.hpp"
#include "target.hpp"

namespace fuzz::routes_target {
namespace {

using namespace ccrtrd;

void require_sound_prefix(const rtr::Prefix& prefix) {
    require(prefix.length <= address_bits(prefix.family) && !prefix.has_host_bits(), "a route's prefix is one");
}

void require_sound_path(PathView path, std::optional<rtr::Asn> origin) {
    const Result<Path> again = parse_path(to_string(path));
    require(again && again->view() == path, "a path survives its text");
    require(path.is_local() || origin == path.origin(), "the origin is the path's");
}

Result<std::vector<Route>> routes_in(ByteView input) {
    std::vector<Route> routes;
    const auto take = [&](const RouteView& route) { routes.push_back(Route::of(route)); };
    const auto summary = route_file::read(input, take, {.max_size = 1U << 20U, .start_over = [&] { routes.clear(); }});
    if (!summary) return std::unexpected(summary.error());
    require(summary->routes == routes.size(), "the summary counts each route");
    return routes;
}

void run_file(ByteView input) {
    const auto routes = routes_in(input);
    if (!routes) return require(printable(routes.error()) == routes.error(), "an error is printable");
    std::string text;
    for (const Route& route : *routes) {
        require_sound_prefix(route.prefix);
        require(route.path || route.origin, "a route has an origin or a path");
        if (route.path) require_sound_path(route.path->view(), route.origin);
        text += fmt::format("{},\"{}\",\n", to_string(route.prefix), route.path ? to_string(route.path->view()) : "");
    }
    if (text.size() > 500'000) return;
    const auto again = routes_in(as_bytes("prefix,path,note\n" + text));
    const auto same = [](const Route& a, const Route& b) {
        return a.prefix == b.prefix && a.path.value_or(Path()) == b.path;
    };
    require(again && std::ranges::equal(*routes, *again, same), "routes survive as a table of text");
}

// Mutates one record and fixes its length, which a blind mutation would break.
Bytes mutate_record(ByteView input, Random& random, std::size_t header_size, std::size_t length_at,
                    bool counts_header) {
    std::vector<ByteView> records;
    for (ByteView rest = input; rest.size() >= header_size; rest = rest.subspan(records.back().size())) {
        const std::size_t size = rtr::load<std::uint32_t>(&rest[length_at]) + (counts_header ? 0 : header_size);
        if (size < header_size || size > rest.size()) break;
        records.push_back(rest.first(size));
    }
    if (records.empty() || random() % 4 == 0) return mutate_bytes(input, random);
    const ByteView chosen = records[random() % records.size()];
    const auto start = static_cast<std::size_t>(chosen.data() - input.data());
    const Bytes body = mutate_bytes(chosen.subspan(header_size), random);
    Bytes out = copy(input.first(start + header_size));
    rtr::store(&out[start + length_at], static_cast<std::uint32_t>(body.size() + (counts_header ? header_size : 0)));
    rtr::append(out, body);
    rtr::append(out, input.subspan(start + chosen.size()));
    return out;
}

Bytes mutate_mrt(ByteView input, Random& random) { return mutate_record(input, random, 12, 8, false); }
Bytes mutate_bmp(ByteView input, Random& random) { return mutate_record(input, random, 6, 1, true); }

std::vector<Bytes> mrt_seeds() {
    const Bytes frr = data_file("routes/lab-frr-8.4.4.mrt");
    // Type 12, with AS_TRANS in its AS_PATH and an AS4_PATH.
    const Bytes old = from_hex(
                          "00000000000c00010000002800000000c00002001801000000000a000001fdec0012"
                          "4002060202fdec5ba0c011060201fa56ea02")
                          .value();
    return {frr,
            data_file("routes/lab-bird-2.0.12.mrt"),
            data_file("routes/lab-gobgp-3.10.mrt"),
            old,
            copy(as_bytes(gzipped(frr))),
            data_file("routes/lab-frr-8.4.4.mrt.bz2"),
            data_file("routes/examples/cut-attribute.mrt"),
            data_file("routes/examples/two-dumps.mrt")};
}

std::vector<Bytes> text_seeds() {
    using namespace std::string_view_literals;
    std::vector<Bytes> seeds;
    for (const std::string_view text :
         {"# ours\nprefix asn\n192.0.2.0/24 AS64496 # web\r\nAS 64497;2001:db8::/32\n"sv,
          "\xef\xbb\xbf\"192.0.2.0/24\",\xc2\xa0(1 2) [3,4] 64500 {64496,64497}\r"sv,
          "sep=;\nIP Prefix;Max Length;Origin AS\n192.0.2.0/24;24;\"64496\";\n"sv,
          "name\tnetwork\tAS path\nweb\t192.0.2.0/24\t64500 64496\n"sv, "\xff\xfe:\0:\0/\0000\0 \0001\0\n\0"sv,
          "TABLE_DUMP2|1|B|10.0.0.2|65002|192.0.2.0/24|65002 {1,2}|IGP|\nTABLE_DUMP2_AP|1|B|::|0|::/0|1||IGP|\n"sv}) {
        seeds.push_back(copy(as_bytes(text)));
    }
    for (
        const std::string_view text :
        {"Ticket #,Neighbor,AS,Prefix,Origin AS,Note\n#4711,::1,1,::/0,64496.0,\"a\nb\"\n"sv,
         ",prefix,path\n0,::/0,2152 32 i\n"sv,
         R"({"routes": [{"prefix": "::/0", "origin": null, "path": [1, [2, 3]], "peer": "::1", "a": {"b": []}}]})"sv}) {
        seeds.push_back(copy(as_bytes(text)));
    }
    for (const std::string name : {"arrow.txt", "bgpkit.txt", "ris-whois.txt", "route-objects.rpsl", "routes.json",
                                   "semicolon-comments.txt", "show-ip-bgp.txt", "table.jsonl"}) {
        seeds.push_back(data_file("routes/examples/" + name));
    }
    return seeds;
}

// A hash of all that the stream says, and its error.
std::pair<std::uint64_t, std::string> decoded(ByteView input, std::size_t piece) {
    std::uint64_t hash = 0;
    const auto mix = [&](std::uint64_t value) { hash = hash * 31 + value + 1; };
    const bmp::Take take = [&](const bmp::Message& message) {
        mix(message.index());
        if (const auto* bad = std::get_if<bmp::Malformed>(&message)) mix(std::hash<std::string>()(bad->cause));
        const auto* update = std::get_if<bmp::Update>(&message);
        if (update == nullptr) return;
        require(!update->announced.empty() || !update->withdrawn.empty(), "an update has a prefix");
        if (piece > input.size()) require_sound_path(update->path, update->origin);
        mix(update->path.hash());
        for (const auto list : {update->withdrawn, update->announced}) {
            for (const bmp::Nlri& nlri : list) {
                require_sound_prefix(nlri.prefix);
                mix(nlri.prefix.high + nlri.prefix.length + nlri.path_id);
            }
        }
    };
    bmp::Decoder decoder;
    for (ByteView rest = input; !rest.empty(); rest = rest.subspan(std::min(piece, rest.size()))) {
        const Result<> fed = decoder.feed(rest.first(std::min(piece, rest.size())), take);
        if (!fed) return {hash, fed.error()};
    }
    return {hash, ""};
}

void run_bmp(ByteView input) {
    require(decoded(input, input.size() + 1) == decoded(input, 1 + input.size() % 97), "a stream may be cut anywhere");
}

std::vector<Bytes> bmp_seeds() {
    return {data_file("routes/lab-frr-8.4.4-live.bmp"),    data_file("routes/lab-gobgp-3.10-live.bmp"),
            data_file("routes/lab-gobgp-3.10-dump.bmp"),   data_file("routes/lab-bird-2.19.2-live.bmp"),
            data_file("routes/examples/bad-as-path.bmp"),  data_file("routes/examples/frr-header-only-open.bmp"),
            data_file("routes/examples/frr-local-as.bmp"), data_file("routes/examples/frr-loc-rib.bmp"),
            from_hex("030000000c05000100020001").value()};
}

void run_unpack(ByteView input) {
    constexpr std::size_t limit = 1U << 20U;
    const Result<Buffer> bytes = gzip::unpack(Buffer(input.begin(), input.end()), limit);
    if (!bytes) return require(printable(bytes.error()) == bytes.error(), "an error is printable");
    require(bytes->size() <= std::max(limit, input.size()), "nothing unpacks to more than the limit");
}

[[maybe_unused]] const bool added =
    add({"unpack", run_unpack, mrt_seeds}) && add({"mrt", run_file, mrt_seeds, mutate_mrt}) &&
    add({"route-text", run_file, text_seeds}) && add({"bmp", run_bmp, bmp_seeds, mutate_bmp});

}  // namespace
}  // namespace fuzz::routes_target
