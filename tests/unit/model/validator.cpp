#include "model/validator.hpp"

#include "ccrtrd/engine/records.hpp"
#include "support/catch.hpp"

namespace model {
namespace {

std::size_t size_of(std::size_t block) { return block < large_blocks ? large_size : 1; }

rtr::Vrp4 vrp_of(std::size_t block, std::size_t index) {
    return {static_cast<std::uint32_t>((block + 1) << 24U | index << 8U), 24, 24, 64'496};
}

rtr::Asn customer_of(std::size_t block) { return static_cast<rtr::Asn>(65'000 + block); }

Blocks under_anchor(unsigned anchor) { return Blocks(0xfULL << (4 * anchor)); }

}  // namespace

rtr::Table table_of(const Blocks& blocks) {
    static const rtr::Bulk<rtr::Vrp4> all = [] {
        rtr::Bulk<rtr::Vrp4> vrps;
        for (std::size_t block = 0; block < first_aspa_block; ++block) {
            for (std::size_t index = 0; index < size_of(block); ++index) vrps.push_back(vrp_of(block, index));
        }
        return vrps;
    }();
    rtr::Table table;
    table.ipv4.resize(vrps_in(blocks));
    const rtr::Vrp4* from = all.data();
    rtr::Vrp4* to = table.ipv4.data();
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        if (block >= first_aspa_block) {
            if (blocks[block]) table.aspas.push_back({customer_of(block), {64'500}});
            continue;
        }
        if (blocks[block]) to = std::copy_n(from, size_of(block), to);
        from += size_of(block);
    }
    return table;
}

Blocks blocks_of(const rtr::Table& table) {
    Blocks blocks;
    std::size_t records = 0;
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        blocks[block] = block < first_aspa_block ? std::ranges::binary_search(table.ipv4, vrp_of(block, 0))
                                                 : table.find_aspa(customer_of(block)) != nullptr;
        if (blocks[block]) records += size_of(block);
    }
    if (records != table.counts().total()) FAIL("a table is no set of whole blocks");
    return blocks;
}

std::size_t vrps_in(const Blocks& blocks) {
    std::size_t vrps = 0;
    for (std::size_t block = 0; block < first_aspa_block; ++block) vrps += blocks[block] ? size_of(block) : 0;
    return vrps;
}

bool Validator::write_if_due(const Blocks& rpki, Time now, std::mt19937& random) {
    if (work == Work::stopped || now - file.produced_at < period) return false;
    if (work == Work::dripping) lost.set(random() % large_blocks).set(random() % large_blocks);
    write(rpki, now);
    return true;
}

void Validator::write(const Blocks& rpki, Time now) {
    const bool keeps_data = work == Work::cut_off && file.number > 0;
    file = {file.number + 1, keeps_data ? file.blocks : rpki & ~lost, now, keeps_data ? file.as_of : now, anchors};
    for (unsigned anchor = 0; anchor < 3; ++anchor) {
        if ((anchors >> anchor & 1U) == 0) file.blocks &= ~under_anchor(anchor);
    }
    // Only a CCR tells of its manifests' age.
    if (format != Format::ccr) file.as_of = now;
    table = engine::share(table_of(file.blocks));
    delivered = false;
}

Dataset Validator::dataset(Time wall) const {
    Dataset data{.produced_at = file.produced_at, .as_of = file.as_of, .table = table};
    if (format == Format::undated_json) data.produced_at = data.as_of = wall;
    if (format == Format::ccr) data.trust_anchors.emplace();
    for (unsigned anchor = 0; anchor < 3; ++anchor) {
        if ((file.anchors >> anchor & 1U) == 0) continue;
        if (format == Format::ccr) data.trust_anchors->push_back(samples::key_id(static_cast<std::uint8_t>(anchor)));
        if (format == Format::labelled_json) data.labels["anchor " + std::to_string(anchor)] = {};
    }
    data.manifest_akis = data.trust_anchors;
    // One record is out of date an hour after each file that has it.
    constexpr std::size_t fleeting = large_blocks;
    if (format == Format::labelled_json && file.blocks[fleeting]) {
        data.expiries[file.produced_at + std::chrono::hours(1)] = table_of(Blocks().set(fleeting));
    }
    return data;
}

}  // namespace model
