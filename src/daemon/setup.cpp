#include "setup.hpp"

#include <future>
#include <utility>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "ccrtrd/engine/engine.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "ccrtrd/sources/protect.hpp"
#include "check.hpp"

namespace ccrtrd::daemon {
namespace {

// The file system that it reads may hang, so `read` gets a thread that can be left behind.
template <class Read>
auto read_within(Seconds limit, std::string_view what, Read read) -> decltype(read()) {
    const auto task = std::make_shared<std::packaged_task<decltype(read())()>>(std::move(read));
    auto result = task->get_future();
    Thread thread("setup", [task] { (*task)(); });
    if (thread.end_by(Instant::clock::now() + limit)) return result.get();
    return fail("{} could not be read within {}; check that file system", what, format_duration(limit));
}

}  // namespace

Result<Setup> read_setup(const Arguments& arguments, std::shared_ptr<sources::RuleSet> rule_set) try {
    Result<Config> config = read_within(engine::longest_read, "the config " + arguments.config_file,
                                        [arguments] { return configure(arguments); });
    if (!config) return std::unexpected(config.error());
    if (!rule_set) rule_set = std::make_shared<sources::RuleSet>(config->state_dir);

    // The largest files take some seconds to parse, and a URL may be fetched twice.
    Seconds limit = 2 * engine::longest_read;
    std::string names = "the SLURM rules of";
    for (const std::string& place : config->slurm) {
        if (remote::is_url(place)) limit += 2 * config->urls.timeout;
        names += ' ' + remote::without_credentials(place);
    }
    Result<engine::SharedRules> rules =
        read_within(limit, names, [rule_set, settings = *config] { return rule_set->load(settings); });
    if (!rules) return std::unexpected(rules.error());
    Result<engine::SharedProtectedRoutes> protect =
        read_within(engine::longest_read, "--protect " + config->protect,
                    [path = config->protect] { return sources::read_protected(path); });
    if (!protect) return std::unexpected(protect.error());
    std::optional<std::string> unprotectable = engine::why_unprotectable(**protect, **rules);
    return Setup{std::move(*config), std::move(rule_set), std::move(*rules), std::move(*protect),
                 std::move(unprotectable)};
} catch (const std::exception& fault) {
    return fail("the system has no memory or thread to spare for the config and SLURM: {}", fault.what());
}

Result<std::vector<std::string>> look_for_warnings(const Config& config, Seconds patience) try {
    return read_within(patience, "a source, a route file or the state folder",
                       [config] { return Result<std::vector<std::string>>(warnings_about(config)); });
} catch (const std::exception& fault) {
    return fail("the settings were not checked: {}", fault.what());
}

}  // namespace ccrtrd::daemon
