#include "ccrtrd/engine/problem.hpp"

#include "ccrtrd/base/file.hpp"
#include "support/catch.hpp"

namespace problem_test {

using namespace ccrtrd;

TEST_CASE("each problem has its alert, and its row on the card for the person on call") {
    const std::string alerts(as_text(read_file(SOURCE_DIR "/etc/prometheus-alerts.yml").value()));
    const std::string card(as_text(read_file(SOURCE_DIR "/docs/on-call.md").value()));
    for (const engine::ProblemKind& kind : engine::problem_kinds) {
        INFO(name_of(kind.code));
        CHECK(alerts.contains(fmt::format("- alert: {}\n", kind.alert)));
        CHECK(card.contains(fmt::format("\n| `{}` | {} |", name_of(kind.code), name_of(kind.severity))));
    }
}

}  // namespace problem_test
