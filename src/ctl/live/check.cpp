// ccrtrctl check: the health of the cache, as a monitoring plugin gives it.
#include "live/answer.hpp"

namespace ccrtrd::ctl {
namespace {

// A bar would begin the performance data.
std::string for_plugin(std::string_view text) {
    std::string safe = printable(text);
    std::ranges::replace(safe, '|', '/');
    return safe;
}

std::string summary_for_plugin(const api::Status& status) {
    if (status.problems.empty() && status.table) {
        return fmt::format("{}, {} old, for {}", to_string(status.table->counts),
                           format_duration(status.table->age_seconds), count_of(status.routers.total, "router"));
    }
    std::vector<api::Problem> problems = status.problems;
    std::ranges::stable_sort(problems, {}, &api::Problem::rank);
    return first_few(problems,
                     [](const api::Problem& one) { return fmt::format("{}: {}", name_of(one.code), one.text); });
}

std::string performance_data(const api::Status& status) {
    const rtr::Counts served = status.table && status.ready ? status.table->counts : rtr::Counts();
    std::string data =
        fmt::format("vrps={};;;0 aspas={};;;0 held={};;;0 routers={};;;0 problems={};;;0", served.vrps(), served.aspas,
                    status.hold ? status.hold->withheld.total() : 0, status.routers.total, status.problems.size());
    if (!status.table) return data;
    const Seconds max_age = status.max_age_seconds;
    return fmt::format("{} age={}s;;{};0", data, status.table->age_seconds.count(),
                       max_age > Seconds(0) ? std::to_string(max_age.count()) : "");
}

}  // namespace

Exit check(const CheckOptions& options) try {
    const api::Status status =
        Answer({.control = options.control}, "status", {.max_changes = 0, .max_rules = 0}).read<api::Status>();
    const bool is_critical =
        std::ranges::count(status.problems, engine::Severity::critical, &api::Problem::severity) > 0;
    const char* level = status.problems.empty() ? "OK" : "WARNING";
    print("CCRTRD {} - {} | {}\n", is_critical ? "CRITICAL" : level, for_plugin(summary_for_plugin(status)),
          performance_data(status));
    if (is_critical) return Exit::plugin_critical;
    return status.problems.empty() ? Exit::fine : Exit::differs_or_unhealthy;
} catch (const Trouble& trouble) {
    print("CCRTRD UNKNOWN - {}\n", for_plugin(trouble.what()));
    return Exit::plugin_unknown;
}

}  // namespace ccrtrd::ctl
