// A stand-in for the table of a route collector, the same in every run.
#include "routes.hpp"

#include <algorithm>
#include <random>
#include <set>

#include "ccrtrd/verify/judge.hpp"

namespace bench {
namespace {

// At RIPE's rrc06, a few peers send every prefix and the rest send a few.
constexpr std::size_t full_feeds = 5;
constexpr std::size_t prefixes_of_group = 5;

// Each prefix once, with the AS of its first VRP.
std::vector<Announcement> authorized_by(const rtr::Table& table) {
    std::vector<Announcement> all;
    for_each_vrp(table, [&](const rtr::Vrp& vrp) { all.push_back({vrp.prefix, vrp.asn}); });
    std::ranges::stable_sort(all, {}, &Announcement::prefix);
    all.erase(std::ranges::unique(all, {}, &Announcement::prefix).begin(), all.end());
    return all;
}

void add_not_found(const rtr::Table& table, std::span<const Announcement> authorized, std::size_t count,
                   std::vector<Announcement>& out) {
    const verify::Policy policy;
    verify::Judge judge(table, policy);
    std::mt19937_64 random(6811);
    std::set<rtr::Prefix> taken;
    while (taken.size() < count) {
        // One in six is IPv6.
        const bool ipv6 = random() % 6 == 0;
        const std::uint64_t high =
            ipv6 ? (std::uint64_t{0x2c0} << 52U) | random() >> 12U : (1 + random() % 222) << 56U | random() >> 8U;
        const rtr::Prefix prefix =
            rtr::Prefix{ipv6 ? rtr::Family::ipv6 : rtr::Family::ipv4, high}.truncated(ipv6 ? 48 : 24);
        const rtr::Asn origin = authorized[static_cast<std::size_t>(random() % authorized.size())].origin;
        if (judge.verdict({prefix, origin}).validity != verify::Validity::not_found) continue;
        if (taken.insert(prefix).second) out.push_back({prefix, origin});
    }
}

}  // namespace

Collection::Collection(const rtr::Table& table, std::size_t routes) {
    const std::size_t prefixes = routes / 175 * 34 + routes % 175 * 34 / 175;
    const std::size_t invalid = prefixes / 2000;
    const std::vector<Announcement> authorized = authorized_by(table);
    const std::size_t covered = prefixes / 10 * 7 + invalid;
    if (prefixes < 100 || covered > authorized.size())
        throw std::runtime_error("the table does not fit that many routes");
    for (std::size_t i = 0; i < covered; ++i) {
        announcements_.push_back(authorized[static_cast<std::size_t>(std::uint64_t{i} * authorized.size() / covered)]);
    }
    // No VRP has this AS.
    for (std::size_t i = 0; i < invalid; ++i) announcements_[i * (covered / invalid)].origin = 4'200'000'001;
    add_not_found(table, authorized, prefixes - covered, announcements_);

    std::ranges::sort(announcements_, {}, [](const Announcement& one) { return std::pair(one.origin, one.prefix); });
    std::uint32_t group = 0;
    std::size_t members = 0;
    for (std::size_t i = 0; i < prefixes; ++i) {
        Announcement& one = announcements_[i];
        if (i > 0 && (one.origin != announcements_[i - 1].origin || members == prefixes_of_group)) {
            ++group;
            members = 0;
        }
        ++members;
        one.group = group;
        one.peers = (1U << full_feeds) - 1;
    }
    const std::size_t rest = routes - full_feeds * prefixes;
    for (std::size_t i = 0; i < rest; ++i) {
        announcements_[static_cast<std::size_t>(std::uint64_t{i} * prefixes / rest)].peers |=
            1U << (full_feeds + i % (peer_count - full_feeds));
    }
}

std::vector<rtr::Asn> Collection::path(const Announcement& announcement, unsigned peer) {
    std::uint64_t dice = (std::uint64_t{announcement.group} * peer_count + peer + 1) * 0x9e3779b97f4a7c15;
    const auto roll = [&](unsigned sides) {
        dice = (dice ^ dice >> 29U) * 0xbf58476d1ce4e5b9;
        return static_cast<unsigned>((dice >> 32U) % sides);
    };
    std::vector<rtr::Asn> asns{peer_as(peer)};
    // The table's providers are one above its origins.
    for (unsigned left = 1 + roll(4); left > 0; --left) asns.push_back(2 + 5 * roll(10'000));
    asns.insert(asns.end(), roll(10) == 0 ? 3 : 1, announcement.origin);
    return asns;
}

void generate_routes(const std::string& ccr_file, std::size_t routes, const std::string& mrt_file,
                     const std::string& bmp_file) {
    const Collection collection(read_table(ccr_file), routes);
    write_mrt(collection, mrt_file);
    if (!bmp_file.empty()) write_bmp(collection, bmp_file);

    std::vector<std::uint64_t> paths;
    for (const Announcement& one : collection.announcements()) {
        for (unsigned peer = 0; peer < Collection::peer_count; ++peer) {
            if (one.comes_from(peer)) paths.push_back(Path::of(Collection::path(one, peer)).view().hash());
        }
    }
    std::ranges::sort(paths);
    const std::size_t made = paths.size();
    fmt::print("{} routes, {} prefixes, {} paths\n", made, collection.announcements().size(),
               made - std::ranges::unique(paths).size());
}

}  // namespace bench
