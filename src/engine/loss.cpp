#include "loss.hpp"

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::engine {
namespace {

// However small the table, so few withdrawals are the RPKI's daily business.
constexpr std::size_t withdrawals_always_passed = 1000;

double percent(std::size_t part, std::size_t whole) {
    return whole == 0 ? 0 : 100.0 * static_cast<double>(part) / static_cast<double>(whole);
}

std::string extent(std::size_t going, std::size_t earlier, std::size_t of, std::string_view noun) {
    const std::string share = fmt::format("{} of {} ({:.1f}%)", going, count_of(of, noun), percent(going, of));
    if (earlier == 0) return "would withdraw " + share;
    return fmt::format("would withdraw {} more after the {} of the files before it, {}", going - earlier, earlier,
                       share);
}

}  // namespace

bool is_many(std::size_t records, std::size_t of, const Policy& policy) {
    return records > withdrawals_always_passed && percent(records, of) > policy.hold_above;
}

std::optional<std::string> suspicion_of(const Loss& loss, const Policy& policy) {
    if (!policy.guards()) return std::nullopt;
    const auto vrps = [&] { return extent(loss.records.vrps(), loss.earlier.vrps(), loss.of.vrps(), "VRP"); };
    if (!loss.anchors.empty()) return fmt::format("it has lost {}, and {}", names_of(loss.anchors), vrps());

    // A file that withdraws nothing itself has nothing that could wait.
    if (loss.records.vrps() > loss.earlier.vrps() && is_many(loss.records.vrps(), loss.of.vrps(), policy)) {
        return fmt::format("it {}, which is over --hold-above ({}%)", vrps(), policy.hold_above);
    }
    if (loss.counts_aspas && loss.records.aspas > loss.earlier.aspas &&
        is_many(loss.records.aspas, loss.of.aspas, policy)) {
        return fmt::format("it {}, which is over --hold-above ({}%)",
                           extent(loss.records.aspas, loss.earlier.aspas, loss.of.aspas, "ASPA"), policy.hold_above);
    }
    return std::nullopt;
}

}  // namespace ccrtrd::engine
