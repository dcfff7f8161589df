#include "src/daemon/config.hpp"

#include "support/catch.hpp"

namespace config_test {

using ccrtrd::daemon::check_reloadable;
using ccrtrd::daemon::configure;

TEST_CASE("with no argument, the daemon reads rpki-client's folder and listens on loopback") {
    const auto config = configure({}).value();
    CHECK(config.sources == std::vector<std::string>{"/var/lib/rpki-client"});
    REQUIRE(config.network.listeners.size() == 2);
    CHECK(to_string(config.network.listeners[0].address) == "127.0.0.1:8323");
}

TEST_CASE("options that do not go together are refused by their names") {
    CHECK_SAYS(configure({{{"listen", {"127.0.0.1:1"}}, {"http", {"0.0.0.0:1"}}}}).error(), "needs a port of its own");
    CHECK_SAYS(configure({{{"follow", {"192.0.2.1:323"}}, {"sources", {"a"}}}}).error(), "--follow cannot be used");
    CHECK_SAYS(configure({{{"sources", {"a", "a"}}}}).error(), "source a is given twice");
}

TEST_CASE("a reload may change a timer, but not the state folder") {
    const auto running = configure({}).value();
    CHECK(check_reloadable(running, configure({{{"hold-time", {"2h"}}}}).value()));
    CHECK_SAYS(check_reloadable(running, configure({{{"state-dir", {"a"}}}}).value()).error(),
               "state-dir needs a restart");
}

}  // namespace config_test
