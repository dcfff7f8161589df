#include "ccrtrd/formats/manifests.hpp"

#include <algorithm>

namespace ccrtrd::ccr {
namespace {

using Kind = IssuerDifference::Kind;
using Issued = std::span<const ManifestInstance* const>;

// A number has no leading zero, so the longer is the greater.
std::strong_ordering compare_age(const ManifestInstance& a, const ManifestInstance& b) {
    // The first layout has no thisUpdate.
    if (a.this_update && b.this_update && *a.this_update != *b.this_update) return *a.this_update <=> *b.this_update;
    if (a.number.size() != b.number.size()) return a.number.size() <=> b.number.size();
    return std::tie(a.number, a.hash) <=> std::tie(b.number, b.hash);
}

// Validators can accept different subordinates under one manifest, so the order must be total even then.
bool newest_first(const ManifestInstance& a, const ManifestInstance& b) {
    if (const int order = std::memcmp(a.aki.data(), b.aki.data(), a.aki.size()); order != 0) return order < 0;
    if (const auto order = compare_age(a, b); std::is_neq(order)) return std::is_gt(order);
    if (a.subordinates.size() != b.subordinates.size()) return a.subordinates.size() > b.subordinates.size();
    return a > b;
}

std::vector<const ManifestInstance*> by_issuer(const Manifests& manifests) {
    // With the start of the AKI beside each pointer, the sort seldom has to follow one.
    std::vector<std::pair<std::uint64_t, const ManifestInstance*>> keyed;
    keyed.reserve(manifests.size());
    for (const ManifestInstance& manifest : manifests)
        keyed.emplace_back(rtr::load<std::uint64_t>(manifest.aki.data()), &manifest);
    std::ranges::sort(keyed, [](const auto& a, const auto& b) {
        return a.first != b.first ? a.first < b.first : newest_first(*a.second, *b.second);
    });
    const auto repeats = std::ranges::unique(
        keyed, [](const auto& a, const auto& b) { return a.first == b.first && *a.second == *b.second; });
    std::vector<const ManifestInstance*> sorted;
    std::transform(keyed.begin(), repeats.begin(), std::back_inserter(sorted),
                   [](const auto& one) { return one.second; });
    return sorted;
}

// Takes the manifests of one issuer off the front.
Issued take(Issued& sorted, const rtr::KeyId& aki) {
    const Issued issued(sorted.begin(), std::ranges::find_if(sorted, [&](const auto* one) { return one->aki != aki; }));
    sorted = sorted.subspan(issued.size());
    return issued;
}

std::optional<IssuerDifference> compare_issuer(Issued first, Issued second, bool with_subordinates) {
    if (second.empty()) return IssuerDifference{Kind::only_in_first, first.front(), nullptr};
    if (first.empty()) return IssuerDifference{Kind::only_in_second, nullptr, second.front()};
    const auto same = [=](const ManifestInstance* a, const ManifestInstance* b) {
        return std::is_eq(compare_age(*a, *b)) && a->size == b->size && a->locations == b->locations &&
               (!with_subordinates || a->subordinates == b->subordinates);
    };
    if (std::ranges::equal(first, second, same)) return std::nullopt;
    const auto order = compare_age(*first.front(), *second.front());
    const Kind newer = std::is_gt(order) ? Kind::newer_in_first : Kind::newer_in_second;
    return IssuerDifference{std::is_eq(order) ? Kind::details : newer, first.front(), second.front()};
}

// Early producers knew no such field, which is no difference between their caches.
bool tells_subordinates(const Ccr& ccr) {
    return ccr.layout == Layout{} ||
           std::ranges::any_of(ccr.manifests, [](const auto& manifest) { return !manifest.subordinates.empty(); });
}

}  // namespace

Manifests newest_of_each_issuer(Manifests manifests) {
    std::ranges::sort(manifests, newest_first);
    manifests.erase(std::ranges::unique(manifests, {}, &ManifestInstance::aki).begin(), manifests.end());
    return manifests;
}

std::vector<IssuerDifference> compare_manifests(const Ccr& first, const Ccr& second) {
    const bool with_subordinates = tells_subordinates(first) && tells_subordinates(second);
    const auto all_first = by_issuer(first.manifests);
    const auto all_second = by_issuer(second.manifests);
    std::vector<IssuerDifference> differences;
    for (Issued a = all_first, b = all_second; !a.empty() || !b.empty();) {
        const rtr::KeyId& aki = (b.empty() || (!a.empty() && a.front()->aki < b.front()->aki) ? a : b).front()->aki;
        if (const auto difference = compare_issuer(take(a, aki), take(b, aki), with_subordinates))
            differences.push_back(*difference);
    }
    return differences;
}

std::string_view repository_of(const ManifestInstance& manifest) {
    const auto location = std::ranges::find_if(manifest.locations, &AccessDescription::is_uri);
    if (location == manifest.locations.end()) return "(no URI)";
    const std::string_view uri = location->uri;
    const std::size_t slashes = uri.find("://");
    return slashes == std::string_view::npos ? uri : uri.substr(0, uri.find('/', slashes + 3));
}

}  // namespace ccrtrd::ccr
