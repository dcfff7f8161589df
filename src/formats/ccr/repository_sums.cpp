#include "ccr/repository_sums.hpp"

#include <algorithm>
#include <vector>

#include "ccr/roa_reuse.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::ccr {
namespace {

void add_to_sum(Repository& sum, const Repository& more) {
    sum.manifests += more.manifests;
    sum.newest = std::max(sum.newest, more.newest);
    sum.of_anchor |= more.of_anchor;
}

}  // namespace

std::string_view host_in(std::string_view uri) {
    constexpr std::size_t longest_host = 255;
    const std::size_t slashes = uri.find("://");
    if (slashes == std::string_view::npos) return {};
    uri.remove_prefix(slashes + 3);
    return uri.substr(0, std::min(uri.find('/'), longest_host));
}

std::string repository_name(std::string_view host) { return printable(in_lower_case(std::string(host))); }

std::size_t RepositorySums::KeyedHash::operator()(std::string_view host) const {
    return static_cast<std::size_t>(fingerprint_of(as_bytes(host)));
}

void RepositorySums::add(std::string_view host, std::optional<Time> this_update, bool of_anchor) {
    const bool counts = this_update && *this_update <= produced_at_ + clock_tolerance;
    auto sum = sums_.find(host);
    if (sum == sums_.end()) sum = sums_.emplace(host, Repository()).first;
    add_to_sum(sum->second,
               {1, counts ? std::optional(std::min(*this_update, produced_at_)) : std::nullopt, of_anchor});
}

Repositories RepositorySums::result() const {
    Repositories all;
    std::vector<std::pair<std::string_view, Repository>> kept;
    for (const auto& [host, sum] : sums_) {
        all.manifests += sum.manifests;
        all.newest = std::max(all.newest, sum.newest);
        if (!host.empty()) kept.emplace_back(host, sum);
    }
    if (kept.size() > most_repositories) {
        const auto rank = [](const auto& one) {
            return std::tuple(one.second.of_anchor, one.second.manifests, one.first);
        };
        std::ranges::nth_element(kept, kept.begin() + most_repositories, std::greater<>(), rank);
        kept.resize(most_repositories);
    }
    for (const auto& [host, sum] : kept) add_to_sum(all.by_host[repository_name(host)], sum);
    return all;
}

}  // namespace ccrtrd::ccr
