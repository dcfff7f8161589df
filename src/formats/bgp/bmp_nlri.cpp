#include "bgp/bmp_nlri.hpp"

#include "bgp/bgp.hpp"

namespace ccrtrd::bmp {
namespace {

enum class Fit : std::uint8_t { none, odd, good };

// A prefix with no path ID, read as if it had one, gives a huge ID and a prefix that nobody announces: the last byte of
// 192.0.2.0/25 gives a default route, and the end of an IPv6 prefix gives a very short one or one outside 2000::/3.
bool is_misread(const Nlri& nlri) {
    if (nlri.path_id >> 24U == 0) return false;
    if (nlri.prefix.family == rtr::Family::ipv4) return nlri.prefix.length == 0;
    return nlri.prefix.length <= 16 || nlri.prefix.high >> 61U != 1;
}

// The other way round, the zeros of a small path ID give several default routes.
Fit try_layout(ByteView bytes, rtr::Family family, bool has_path_ids, std::vector<Nlri>& out) {
    const std::size_t id_size = has_path_ids ? 4 : 0;
    std::size_t defaults = 0;
    bool odd = false;
    while (!bytes.empty()) {
        if (bytes.size() <= id_size) return Fit::none;
        const std::uint32_t id = has_path_ids ? rtr::load<std::uint32_t>(bytes.data()) : 0;
        const unsigned length = bytes[id_size];
        const std::size_t size = (length + 7) / 8;
        bytes = bytes.subspan(id_size + 1);
        if (length > rtr::address_bits(family) || size > bytes.size()) return Fit::none;
        out.push_back({bgp::prefix_of(family, length, bytes.first(size)), id, has_path_ids});
        if (length == 0 && !has_path_ids) ++defaults;
        odd = odd || defaults > 1 || is_misread(out.back());
        bytes = bytes.subspan(size);
    }
    return odd ? Fit::odd : Fit::good;
}

}  // namespace

void read_nlri(ByteView bytes, rtr::Family family, bool& has_path_ids, std::vector<Nlri>& out) {
    const std::size_t start = out.size();
    const Fit expected = try_layout(bytes, family, has_path_ids, out);
    if (expected == Fit::good) return;
    const std::size_t middle = out.size();
    if (try_layout(bytes, family, !has_path_ids, out) > expected) {
        out.erase(out.begin() + static_cast<std::ptrdiff_t>(start), out.begin() + static_cast<std::ptrdiff_t>(middle));
        has_path_ids = !has_path_ids;
        return;
    }
    if (expected == Fit::none) {
        out.resize(start);
        wire::refuse("its {} prefixes are malformed, with path IDs or without",
                     family == rtr::Family::ipv4 ? "IPv4" : "IPv6");
    }
    out.resize(middle);
}

}  // namespace ccrtrd::bmp
