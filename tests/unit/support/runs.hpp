#pragma once

#include "ccrtrd/engine/engine.hpp"
#include "support/samples.hpp"

namespace samples {

// Both clocks, moved by hand.
struct Clock {
    ccrtrd::Now now{ccrtrd::Time(ccrtrd::Seconds(1'800'000'000)), ccrtrd::Instant(std::chrono::hours(100'000))};

    void pass(ccrtrd::Seconds time) { now = {now.wall + time, now.steady + time}; }
    void jump(ccrtrd::Seconds time) { now.wall += time; }
};

inline ccrtrd::Random seeded(unsigned seed) {
    return [engine = std::mt19937(seed)]() mutable { return static_cast<std::uint32_t>(engine()); };
}

// One VRP for each number from `first` up to but not `last`.
inline rtr::Table numbered(std::uint32_t first, std::uint32_t last) {
    rtr::Table table;
    for (std::uint32_t n = first; n < last; ++n) table.ipv4.push_back({n << 8U, 24, 24, 64'496});
    return table;
}

// With so many trust anchors, each with its manifest.
inline ccrtrd::Dataset dataset(rtr::Table table, ccrtrd::Time time, std::uint8_t anchors = 2) {
    ccrtrd::Dataset data{.produced_at = time, .as_of = time, .table = std::make_shared<rtr::Table>(std::move(table))};
    data.trust_anchors.emplace();
    for (std::uint8_t anchor = 1; anchor <= anchors; ++anchor) data.trust_anchors->push_back(key_id(anchor));
    data.manifest_akis = data.trust_anchors;
    return data;
}

inline ccrtrd::engine::SharedRun run_of(ccrtrd::Dataset data, const ccrtrd::Now& now, const std::string& source = "a") {
    using namespace ccrtrd::engine;
    const Age age = Age::of(data.as_of, {}, now);
    const ccrtrd::Time written = data.produced_at;
    return std::make_shared<const Run>(
        Run{source, "file", std::make_shared<ccrtrd::Dataset>(std::move(data)), age, written});
}

// RFC 8416 as it reads, a record and a rule at a time.
rtr::Table apply_plainly(const rtr::Table& table, const ccrtrd::slurm::Rules& rules);

// Rules that often touch what random_table() draws.
ccrtrd::slurm::Rules random_rules(std::mt19937& random);

}  // namespace samples
