#pragma once

#include <bitset>

#include "support/rig.hpp"

// A small RPKI, and validators that go wrong in every way that we know of.
namespace model {

using namespace ccrtrd;

// Records come and go in blocks, so that the laws can be checked on sets of bits. Each of three trust anchors has
// four large blocks: two pass the guard's threshold, and three do not. The rest are single VRPs and ASPAs.
inline constexpr std::size_t large_blocks = 12;
inline constexpr std::size_t large_size = 400;
inline constexpr std::size_t first_aspa_block = 36;
using Blocks = std::bitset<40>;

inline constexpr Seconds period = std::chrono::minutes(10);

rtr::Table table_of(const Blocks& blocks);
// Fails the test if the table has a part of a block, or anything else.
Blocks blocks_of(const rtr::Table& table);
std::size_t vrps_in(const Blocks& blocks);

// Its times are the true ones, whatever the daemon's clock says.
struct File {
    unsigned number = 0;
    Blocks blocks;
    Time produced_at;
    Time as_of;
    unsigned anchors = 0;  // a bit for each
    bool damaged = false;
};

struct Validator {
    enum class Format { ccr, labelled_json, undated_json };
    enum class Work { well, cut_off, stopped, dripping };
    enum class Path { open, missing, hung, no_data };

    // Returns whether it wrote one.
    bool write_if_due(const Blocks& rpki, Time now, std::mt19937& random);
    void write(const Blocks& rpki, Time now);
    // As the daemon would decode it at `wall`.
    [[nodiscard]] Dataset dataset(Time wall) const;

    [[nodiscard]] bool speaks_rtr() const { return spec.kind == samples::Kind::rtr; }

    engine::SourceSpec spec;
    Format format = Format::ccr;
    Work work = Work::well;
    Path path = Path::open;
    unsigned anchors = 7;
    Blocks lost;
    File file;
    rtr::SharedTable table;  // of that file

    // What has passed between it and the daemon.
    bool delivered = false;
    bool has_reported = false;  // since the daemon started, or listed it
    std::optional<Instant> hung_since;
    std::optional<File> admitted;   // the last, since then
    bool admitted_on_time = false;  // while the daemon's clock was right
    bool refused = false;           // Its newest file is.
};

}  // namespace model
