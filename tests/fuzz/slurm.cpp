#include "ccrtrd/formats/slurm.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "target.hpp"

namespace fuzz::slurm_target {
namespace {

using namespace ccrtrd;

void run(ByteView input) {
    Result<slurm::Rules> rules = slurm::parse(as_text(input), "a.json");
    if (!rules) return require(rules.error().starts_with("a.json: "), "an error names its file");
    require(slurm::check_overlap(*rules).has_value(), "one file never overlaps itself");

    rtr::Table asserted;
    for (const slurm::Rule& rule : *rules) {
        require(printable(describe(rule)) == describe(rule), "a rule's description is printable");
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what)) asserted.add(*vrp);
        if (const auto* filter = std::get_if<slurm::PrefixFilter>(&rule.what)) {
            require(filter->prefix || filter->asn, "no filter matches everything by accident");
        }
        if (const auto* aspa = std::get_if<rtr::Aspa>(&rule.what)) {
            require(!aspa->providers.empty() && std::ranges::is_sorted(aspa->providers), "providers ascend");
        }
    }
    normalize(asserted);
    require_sound(asserted);

    slurm::Rules twice = *rules;
    for (slurm::Rule& rule : *rules) {
        rule.file = "b.json";
        twice.push_back(rule);
    }
    require(!slurm::check_overlap(twice) || asserted.empty(), "two files with one assertion overlap");
}

std::vector<Bytes> seeds() {
    const rtr::Table table = sample_table("run-2.ccr", 4);
    const rtr::RouterKey& key = table.keys.back();
    const std::string full = fmt::format(
        R"({{"slurmVersion":2,"validationOutputFilters":{{"prefixFilters":[{{"prefix":"{0}","asn":1,"comment":"c"}}],)"
        R"("bgpsecFilters":[{{"asn":2,"SKI":"{2}"}}],"aspaFilters":[{{"customerAsid":3}}]}},)"
        R"("locallyAddedAssertions":{{"prefixAssertions":[{{"prefix":"{1}","asn":4,"maxPrefixLength":128}}],)"
        R"("bgpsecAssertions":[{{"asn":5,"SKI":"{2}","routerPublicKey":"{3}"}}],)"
        R"("aspaAssertions":[{{"customerAsn":6,"providerAsns":[7,4294967295]}}]}}}})",
        to_string(table.ipv4.back().prefix()), to_string(table.ipv6.back().prefix()), to_base64(key.ski),
        to_base64(key.public_key));
    const std::string_view least =
        "\xef\xbb\xbf"
        R"({"slurmVersion":1,"validationOutputFilters":{"prefixFilters":[],"bgpsecFilters":[]},)"
        R"("locallyAddedAssertions":{"prefixAssertions":[{"prefix":"10.0.0.0/8","asn":0}],"bgpsecAssertions":[]}})";
    return {copy(as_bytes(full)), copy(as_bytes(least))};
}

[[maybe_unused]] const bool added = add({"slurm", run, seeds});

}  // namespace
}  // namespace fuzz::slurm_target
