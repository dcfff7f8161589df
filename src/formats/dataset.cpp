#include "ccrtrd/formats/dataset.hpp"

#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd {
namespace {

Dataset dataset_of(ccr::Ccr file) {
    Dataset data{.produced_at = file.produced_at, .as_of = file.produced_at, .has_roas = file.has(ccr::Aspect::roas)};
    // A validator that is cut off goes on stamping fresh files from its old cache.
    if (!file.manifest_akis.empty()) data.as_of = std::min(file.most_recent_update, file.produced_at);
    data.table = std::make_shared<const rtr::Table>(std::move(file.table));
    if (file.has(ccr::Aspect::trust_anchors)) data.trust_anchors = std::move(file.trust_anchors);
    if (file.has(ccr::Aspect::manifests)) data.manifest_akis = std::move(file.manifest_akis);
    for (const ccr::Departure& departure : file.departures) data.warnings.push_back(to_string(departure));
    return data;
}

}  // namespace

Result<Dataset> read_dataset(Buffer file, Time /*modified*/) {
    const Result<Buffer> bytes = gzip::unpack(std::move(file));
    if (!bytes) return std::unexpected(bytes.error());
    if (bytes->empty()) return fail("the file is empty");
    Result<ccr::Ccr> decoded = ccr::read(*bytes, ccr::Detail::payloads);
    if (!decoded) return std::unexpected(decoded.error());
    return dataset_of(std::move(*decoded));
}

}  // namespace ccrtrd
