#include "ccrtrd/formats/static_writer.hpp"

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

// IPv4 comes first.
rtr::Vrp vrp_at(const rtr::Table& table, std::size_t index) {
    const auto as_vrp = [](const auto& one) { return rtr::Vrp{one.prefix(), one.max_length, one.asn}; };
    return index < table.ipv4.size() ? as_vrp(table.ipv4[index]) : as_vrp(table.ipv6[index - table.ipv4.size()]);
}

std::string bird_vrp(const rtr::Table& table, std::size_t index) {
    const rtr::Vrp vrp = vrp_at(table, index);
    return fmt::format("\n\troute {} max {} as {};", to_string(vrp.prefix), vrp.max_length, vrp.asn);
}

std::string bird_ipv6_vrp(const rtr::Table& table, std::size_t index) {
    return bird_vrp(table, table.ipv4.size() + index);
}

// BIRD has a word of its own for an AS that has no provider.
std::string bird_aspa(const rtr::Table& table, std::size_t index) {
    const rtr::Aspa& aspa = table.aspas[index];
    if (aspa.providers == std::vector<rtr::Asn>{0}) return fmt::format("\n\troute aspa {} transit;", aspa.customer);
    return fmt::format("\n\troute aspa {} providers {};", aspa.customer, fmt::join(aspa.providers, ", "));
}

std::string openbgpd_vrp(const rtr::Table& table, std::size_t index) {
    const rtr::Vrp vrp = vrp_at(table, index);
    return fmt::format("\n\t{} maxlen {} source-as {}", to_string(vrp.prefix), vrp.max_length, vrp.asn);
}

std::string openbgpd_aspa(const rtr::Table& table, std::size_t index) {
    const rtr::Aspa& aspa = table.aspas[index];
    return fmt::format("\n\tcustomer-as {} provider-as {{ {} }}", aspa.customer, fmt::join(aspa.providers, ", "));
}

std::string slurm_vrp(const rtr::Table& table, std::size_t index) {
    const rtr::Vrp vrp = vrp_at(table, index);
    return fmt::format("\n      {{\"asn\": {}, \"prefix\": \"{}\", \"maxPrefixLength\": {}}}", vrp.asn,
                       to_string(vrp.prefix), vrp.max_length);
}

// RFC 8416, section 3.3.2.
std::string base64_for_slurm(ByteView bytes) {
    std::string text = to_base64(bytes);
    std::erase(text, '=');
    std::ranges::replace(text, '+', '-');
    std::ranges::replace(text, '/', '_');
    return text;
}

std::string slurm_key(const rtr::Table& table, std::size_t index) {
    const rtr::RouterKey& key = table.keys[index];
    return fmt::format("\n      {{\"asn\": {}, \"SKI\": \"{}\", \"routerPublicKey\": \"{}\"}}", key.asn,
                       base64_for_slurm(key.ski), base64_for_slurm(key.public_key));
}

std::string slurm_aspa(const rtr::Table& table, std::size_t index) {
    const rtr::Aspa& aspa = table.aspas[index];
    return fmt::format("\n      {{\"customerAsn\": {}, \"providerAsns\": [{}]}}", aspa.customer,
                       fmt::join(aspa.providers, ", "));
}

}  // namespace

// A table with no ASPA has no such list, so that releases from before ASPA can read the file.
StaticWriter::StaticWriter(const rtr::Table& table, Syntax syntax) : table_(table) {
    const rtr::Counts counts = table.counts();
    const bool has_aspas = counts.aspas > 0;
    if (syntax == Syntax::bird) {
        lists_ = {
            {"roa4 table ROAS4;\nprotocol static {\n\troa4 { table ROAS4; };", counts.ipv4, bird_vrp, "", "\n}\n"},
            {"\nroa6 table ROAS6;\nprotocol static {\n\troa6 { table ROAS6; };", counts.ipv6, bird_ipv6_vrp, "",
             "\n}\n"}};
        if (has_aspas)
            lists_.push_back({"\naspa table ASPAS;\nprotocol static {\n\taspa { table ASPAS; };", counts.aspas,
                              bird_aspa, "", "\n}\n"});
    } else if (syntax == Syntax::openbgpd) {
        lists_ = {{"roa-set {", counts.vrps(), openbgpd_vrp, "", "\n}\n"}};
        if (has_aspas) lists_.push_back({"\naspa-set {", counts.aspas, openbgpd_aspa, "", "\n}\n"});
    } else {
        const std::string start = fmt::format(
            "{{\n  \"slurmVersion\": {},\n  \"validationOutputFilters\": {{\"prefixFilters\": [], \"bgpsecFilters\": "
            "[]{}}},\n"
            "  \"locallyAddedAssertions\": {{\n    \"prefixAssertions\": [",
            has_aspas ? 2 : 1, has_aspas ? R"(, "aspaFilters": [])" : "");
        lists_ = {{start, counts.vrps(), slurm_vrp, ",", "\n    ]"},
                  {",\n    \"bgpsecAssertions\": [", counts.keys, slurm_key, ",", "\n    ]"}};
        if (has_aspas) lists_.push_back({",\n    \"aspaAssertions\": [", counts.aspas, slurm_aspa, ",", "\n    ]"});
        lists_.push_back({"\n  }\n}\n"});
    }
}

bool StaticWriter::next(std::string& out) {
    const List& list = lists_.at(list_);
    if (index_ == 0) out += list.before;
    for (const std::size_t end = std::min(index_ + 2000, list.size); index_ < end; ++index_) {
        if (index_ > 0) out += list.separator;
        out += list.line(table_, index_);
    }
    if (index_ < list.size) return true;
    out += list.after;
    index_ = 0;
    return ++list_ < lists_.size();
}

}  // namespace ccrtrd
