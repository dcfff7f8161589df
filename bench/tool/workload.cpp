// A stand-in for the global RPKI, the same in every run but for its dates.
#include <algorithm>
#include <cmath>
#include <random>

#include <fcntl.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "rtr/response.hpp"
#include "tool.hpp"

namespace bench {
namespace {

constexpr std::size_t ipv4_vrps = 750'000;
constexpr std::size_t ipv6_vrps = 250'000;
constexpr std::size_t ases = 75'000;
constexpr std::size_t aspas = 3500;
constexpr std::size_t manifests = 55'000;
constexpr std::size_t trust_anchors = 5;
constexpr std::size_t ipv4_churn = 188;
constexpr std::size_t ipv6_churn = 62;

class Generator {
public:
    explicit Generator(std::size_t scale) : scale_(scale) {}

    // One update's worth of VRPs too many: each file leaves out another part.
    rtr::Table table() {
        rtr::Table made;
        fill(made, made.ipv4, ipv4_vrps * scale_ + ipv4_churn);
        fill(made, made.ipv6, ipv6_vrps * scale_ + ipv6_churn);
        for (std::size_t i = 0; i < aspas * scale_; ++i) {
            made.aspas.push_back({as_number(20 * i)});
            for (auto left = 1 + below(8); left > 0; --left) made.aspas.back().providers.push_back(origin() + 1);
        }
        for (std::size_t i = 0; i < 3 * scale_; ++i) {
            Bytes public_key = from_hex("3059301306072a8648ce3d020106082a8648ce3d03010703420004").value();
            rtr::append(public_key, bytes<64>());
            made.keys.push_back({bytes<20>(), public_key, origin()});
        }
        normalize(made);
        return made;
    }

    ccr::Ccr without_payloads() {
        using enum ccr::Aspect;
        ccr::Ccr file{.produced_at = Now::read().wall};
        for (const ccr::Aspect aspect : {manifests, roas, aspas, trust_anchors, router_keys}) file.aspects[aspect] = {};
        const Bytes signed_object = from_hex("2b0601050507300b").value();
        for (std::size_t i = 0; i < bench::manifests * scale_; ++i) {
            const auto aki = bytes<20>();
            const std::string uri = fmt::format("rsync://rpki.registry-{}.example/repository/member/{}/1/{}.mft", i % 5,
                                                to_hex(bytes<18>()), to_hex(aki));
            file.manifests.push_back({.aki = aki, .locations = {{signed_object, uri}}});
            reissue(file.manifests.back(), file.produced_at - Seconds(below(86'400)));
            if (i < bench::trust_anchors) {
                file.trust_anchors.push_back(aki);
            } else {
                file.manifests[i % bench::trust_anchors].subordinates.push_back(aki);
            }
        }
        return file;
    }

    void reissue_some(ccr::Ccr& file) {
        for (ccr::ManifestInstance& manifest : file.manifests) {
            if (below(50) == 0) reissue(manifest, file.produced_at);
        }
    }

private:
    std::uint64_t below(std::uint64_t bound) { return random_() % bound; }

    template <std::size_t Size>
    std::array<std::uint8_t, Size> bytes() {
        std::array<std::uint8_t, Size> made{};
        for (std::uint8_t& byte : made) byte = static_cast<std::uint8_t>(random_());
        return made;
    }

    void reissue(ccr::ManifestInstance& manifest, Time time) {
        manifest.hash = bytes<32>();
        manifest.size = 1900 + below(2000);
        manifest.number = {static_cast<std::uint8_t>(1 + below(100)), bytes<1>()[0]};
        manifest.this_update = time;
    }

    static rtr::Asn as_number(std::size_t rank) { return static_cast<rtr::Asn>(1 + 5 * rank); }

    // Skewed, so that a few ASes have thousands of VRPs and most have a handful.
    rtr::Asn origin() {
        const double share = std::pow(static_cast<double>(below(1U << 30U)) / (1U << 30U), 2.5);
        return as_number(static_cast<std::size_t>(share * static_cast<double>(ases * scale_)));
    }

    // Neighbouring prefixes of one AS. Seven in ten are /24 or /48, and one run in five has a maxLength.
    template <class V>
    void add_run(rtr::Bulk<V>& vrps, std::size_t wanted) {
        constexpr bool ipv4 = V::family == rtr::Family::ipv4;
        constexpr unsigned longest = ipv4 ? 24 : 48;
        constexpr std::array<std::uint64_t, 5> registries{0x200, 0x240, 0x260, 0x280, 0x2a0};
        const auto length = static_cast<unsigned>(below(10) < 7 ? longest : longest - 1 - below(ipv4 ? 8 : 19));
        const auto max_length = static_cast<std::uint8_t>(below(5) == 0 ? longest : length);
        const rtr::Asn asn = origin();
        std::uint64_t high = random_() >> 12U;
        high |= ipv4 ? (16 + below(222 * 16)) << 52U
                     : registries[static_cast<std::size_t>(below(registries.size()))] << 52U;
        for (auto left = 1 + below(6); left > 0 && vrps.size() < wanted; --left) {
            vrps.push_back(V::of(rtr::Prefix{V::family, high}.truncated(length), max_length, asn));
            high += std::uint64_t{1} << (64 - length);
        }
    }

    template <class V>
    void fill(rtr::Table& table, rtr::Bulk<V>& vrps, std::size_t wanted) {
        while (vrps.size() < wanted) {
            while (vrps.size() < wanted) add_run(vrps, wanted);
            normalize(table);
        }
    }

    std::size_t scale_;
    std::mt19937_64 random_{2026};
};

// `count` records from all over the list, other ones for each `part`.
template <class List>
List spread(const List& list, std::size_t count, std::size_t part) {
    List some;
    some.reserve(count);
    for (std::size_t i = 0; i < count; ++i) some.push_back(list[i * (list.size() / count) + 100 * part]);
    return some;
}

// Synced, so that no write-back runs beside a measurement.
void save(const std::string& path, ByteView bytes) {
    const Fd file(must(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0644), "open"));
    must(write_all(file.get(), bytes));
    must(::fsync(file.get()), "fsync");
}

}  // namespace

void generate(const std::string& folder, std::size_t scale, std::size_t files, std::size_t json_files) {
    Generator generator(scale);
    const rtr::Table all = generator.table();
    ccr::Ccr file = generator.without_payloads();
    for (std::size_t i = 0; i < files; ++i) {
        const rtr::Table absent{spread(all.ipv4, ipv4_churn, i), spread(all.ipv6, ipv6_churn, i)};
        file.table = rtr::patch(all, {.withdrawn = absent});
        generator.reissue_some(file);
        save(fmt::format("{}/{}.ccr", folder, i), ccr::write(file));
        if (i >= json_files) continue;
        std::string json;
        for (JsonWriter writer(file.table, file.produced_at); writer.next(json);) {
        }
        save(fmt::format("{}/{}.json", folder, i), as_bytes(json));
    }
}

void lose_trust_anchor(const std::string& from, const std::string& to) {
    ccr::Ccr file = must(ccr::read(must(read_file(from)), ccr::Detail::everything));
    file.trust_anchors.pop_back();
    // A registry holds whole ranges of addresses.
    const auto lose = [](auto& list) { list.resize(list.size() - list.size() / trust_anchors); };
    lose(file.table.ipv4);
    lose(file.table.ipv6);
    lose(file.table.aspas);
    save(to, ccr::write(file));
}

rtr::Table read_table(const std::string& ccr_file) {
    return must(ccr::read(must(read_file(ccr_file)), ccr::Detail::payloads)).table;
}

void print_sizes(const std::string& from, const std::string& to) {
    const rtr::Table table = read_table(from);
    const rtr::Delta delta = diff(table, read_table(to));
    for (rtr::Version version = 0; version <= rtr::newest_version; ++version) {
        std::size_t table_bytes = 0;
        std::size_t delta_bytes = 0;
        encode_table(table, version, [&](ByteView pdus) { table_bytes += pdus.size(); });
        encode_delta(delta, version, [&](ByteView pdus) { delta_bytes += pdus.size(); });
        fmt::print("{} {}\n", table_bytes, delta_bytes);
    }
}

}  // namespace bench
