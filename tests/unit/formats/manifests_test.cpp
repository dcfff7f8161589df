#include "ccrtrd/formats/manifests.hpp"

#include <algorithm>

#include "support/catch.hpp"
#include "support/samples.hpp"

namespace manifests_test {

using namespace ccrtrd;
using namespace samples;
using ccr::Manifests;
using Kind = ccr::IssuerDifference::Kind;

namespace {

ccr::ManifestInstance manifest(unsigned issuer, unsigned time, const Bytes& number, unsigned hash) {
    return {.hash = sha256(as_bytes(fmt::format("{} {} {} {}", issuer, time, as_text(number), hash))),
            .size = 2000,
            .aki = key_id(static_cast<std::uint8_t>(issuer)),
            .number = number,
            .this_update = Time(Seconds(time)),
            .locations = {{hex("2b0601050507300b"), "rsync://rpki.example.net/ca/a.mft"}}};
}

// Drawn from so few values that every kind of tie comes up.
Manifests random_manifests(std::mt19937& random) {
    const auto below = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };
    const std::array numbers{hex(""), hex("ff"), hex("0100")};
    Manifests manifests;
    for (unsigned left = below(8); left > 0; --left) {
        manifests.push_back(manifest(below(3), below(2), numbers.at(below(3)), below(2)));
        if (below(2) == 0) manifests.back().subordinates = {key_id(static_cast<std::uint8_t>(below(2)))};
    }
    return manifests;
}

Manifests merged(Manifests a, const Manifests& b) {
    a.insert(a.end(), b.begin(), b.end());
    return ccr::newest_of_each_issuer(a);
}

Buffer file_of(const Manifests& manifests) {
    return ccr::write(
        {.produced_at = Time(Seconds(9)), .aspects = {{ccr::Aspect::manifests, {}}}, .manifests = manifests});
}

}  // namespace

TEST_CASE("the newest manifest is that of the latest thisUpdate, then number, then hash") {
    const auto winner = [](const auto& a, const auto& b) { return merged({a}, {b}).at(0); };
    CHECK(winner(manifest(1, 1, hex("09"), 0), manifest(1, 2, hex("01"), 0)) == manifest(1, 2, hex("01"), 0));
    CHECK(winner(manifest(1, 1, hex("0100"), 0), manifest(1, 1, hex("ff"), 0)) == manifest(1, 1, hex("0100"), 0));
    const auto a = manifest(1, 1, hex("01"), 0);
    const auto b = manifest(1, 1, hex("01"), 1);
    CHECK(winner(a, b).hash == std::max(a.hash, b.hash));
}

TEST_CASE("order, grouping and repeats change no byte of a merge") {
    std::mt19937 random(11);
    for (int round = 0; round < 500; ++round) {
        const Manifests a = random_manifests(random);
        const Manifests b = random_manifests(random);
        const Manifests c = random_manifests(random);
        REQUIRE(file_of(merged(a, b)) == file_of(merged(b, a)));
        REQUIRE(file_of(merged(merged(a, b), c)) == file_of(merged(a, merged(b, c))));
        REQUIRE(file_of(merged(merged(a, b), a)) == file_of(merged(a, b)));
    }
}

TEST_CASE("any manifests survive the writer and the reader") {
    std::mt19937 random(12);
    for (int round = 0; round < 200; ++round) {
        Manifests manifests = merged(random_manifests(random), {});
        const auto read = ccr::read(file_of(manifests), ccr::Detail::everything);
        REQUIRE_OK(read);
        std::ranges::sort(manifests);
        REQUIRE(read->manifests == manifests);
        REQUIRE(read->departures.empty());
    }
}

TEST_CASE("no input has a manifest that is newer than the merge's, or that it lacks") {
    std::mt19937 random(13);
    for (int round = 0; round < 200; ++round) {
        const ccr::Ccr input{.manifests = random_manifests(random)};
        const ccr::Ccr result{.manifests = merged(input.manifests, random_manifests(random))};
        REQUIRE(compare_manifests(input, input).empty());
        for (const auto& difference : compare_manifests(input, result))
            REQUIRE((difference.kind != Kind::only_in_first && difference.kind != Kind::newer_in_first));
    }
}

TEST_CASE("a manifest of the first layout is compared by its number") {
    ccr::Ccr old{.layout = {.undated_manifests = true}, .manifests = {manifest(1, 5, hex("02"), 0)}};
    ccr::Ccr current{.manifests = old.manifests};
    old.manifests[0].this_update.reset();
    current.manifests[0].subordinates = {key_id(2)};
    CHECK(compare_manifests(old, current).empty());
    current.manifests = {manifest(1, 6, hex("01"), 0)};
    CHECK(compare_manifests(old, current).at(0).kind == Kind::newer_in_first);
}

}  // namespace manifests_test
