#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/manifests.hpp"
#include "input/input.hpp"
#include "output/file.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

// A CCR holds each hash once, and to drop either issuer would make the result depend on the grouping.
void check_hashes_differ(ccr::Manifests& manifests) {
    std::ranges::sort(manifests);
    const auto twin = std::ranges::adjacent_find(manifests, {}, &ccr::ManifestInstance::hash);
    if (twin == manifests.end()) return;
    throw Trouble("manifest {} is listed under two issuers, {} and {}", to_base64(twin->hash), to_hex(twin->aki),
                  to_hex(std::next(twin)->aki));
}

}  // namespace

Exit merge(const MergeOptions& options) {
    check_distinct_streams(options.inputs);
    ccr::Ccr merged{.produced_at = Time::min(), .aspects = {{ccr::Aspect::manifests, {}}}};
    for (const std::string& where : options.inputs) {
        Input input = read_input(where, options.reach, ccr::Detail::everything);
        ccr::Ccr& content = input.content;
        if (!content.has(ccr::Aspect::manifests)) throw Trouble("{}: it has no ManifestState to merge", input.name);
        if (content.layout.undated_manifests)
            throw Trouble("{}: its manifests are of the first layout, which has no thisUpdate to merge by", input.name);
        merged.produced_at = std::max(merged.produced_at, content.produced_at);
        std::ranges::move(content.manifests, std::back_inserter(merged.manifests));
        merged.manifests = newest_of_each_issuer(std::move(merged.manifests));
    }
    check_hashes_differ(merged.manifests);
    write_output(options.output, merged);
    complain(fmt::format("note: the result has {} and no VRPs, so no cache can serve it",
                         count_of(merged.manifests.size(), "manifest")));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
