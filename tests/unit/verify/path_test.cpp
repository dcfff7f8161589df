#include "ccrtrd/verify/path.hpp"

#include <boost/json/parse.hpp>
#include <boost/json/value_to.hpp>

#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/base/file.hpp"
#include "ccrtrd/verify/judge.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace path_test {

using namespace ccrtrd;
using verify::PathFault;
using verify::PathValidity;

// 1 is a customer of 2, 2 and 4 of 3, and 5 of 4. 3 has no provider, and 9 no ASPA.
const rtr::Table hill = samples::table_of({}, {{1, {2}}, {2, {3}}, {3, {0}}, {4, {3}}, {5, {4}}});

verify::PathVerification verified(std::string_view path, std::optional<Role> role, std::optional<rtr::Asn> from = {}) {
    const Path parsed = path.empty() ? Path() : parse_path(path).value();
    return verify_path(verify::AspaIndex(hill), parsed.view(), {role, from});
}

TEST_CASE("each published ASPA case gets its verdict") {
    const Result<Buffer> file = read_file(SOURCE_DIR "/../shared/routes/aspa-cases.json");
    if (!file) {
        WARN("skipped: no ../shared/routes");
        return;
    }
    using Asns = std::vector<rtr::Asn>;
    std::size_t cases = 0;
    const boost::json::value document = boost::json::parse(as_text(*file));
    for (const boost::json::value& group : document.at("groups").as_array()) {
        rtr::Table table;
        for (const boost::json::value& aspa : group.at("aspas").as_array()) {
            table.aspas.push_back({value_to<rtr::Asn>(aspa.at("customer")), value_to<Asns>(aspa.at("providers"))});
            std::ranges::sort(table.aspas.back().providers);
        }
        normalize(table);
        for (const boost::json::value& one : group.at("cases").as_array()) {
            const Path path = Path::of(value_to<Asns>(one.at("path")));
            const Role role = one.at("direction").as_string() == "upstream" ? Role::customer : Role::provider;
            const verify::PathVerification result = verify_path(verify::AspaIndex(table), path.view(), {role, {}});
            INFO(to_string(path.view()));
            CHECK(name_of(result.validity) == value_to<std::string>(one.at("verdict")));
            CHECK(result.hops.empty() == (result.validity != PathValidity::invalid));
            ++cases;
        }
    }
    CHECK(cases == 85);
}

TEST_CASE("a path may come down only from a provider, or from a neighbour of unknown role") {
    CHECK(verified("5 4 3 2 1", Role::provider).validity == PathValidity::valid);
    CHECK(verified("5 4 3 2 1", std::nullopt).validity == PathValidity::valid);
    for (const Role role : {Role::customer, Role::peer, Role::route_server, Role::rs_client}) {
        CHECK(verified("3 2 1", role).validity == PathValidity::valid);
        CHECK(verified("4 3 2 1", role).hops == std::vector<verify::Hop>{{3, 4, {0}}});
    }
}

TEST_CASE("ramps count ASes, without prepends") {
    CHECK(verified("9", Role::customer).validity == PathValidity::valid);
    CHECK(verified("5 1", Role::provider).validity == PathValidity::valid);
    CHECK(verified("3 3 2 1 1 1", Role::customer).validity == PathValidity::valid);
    CHECK(verified("2 9", Role::customer).validity == PathValidity::unknown);
    // A hop that is not to a provider ends the ramp, even beyond one that is not attested.
    CHECK(verified("5 2 9", Role::customer).validity == PathValidity::invalid);
    CHECK(verified("0 3", Role::customer).validity == PathValidity::invalid);
}

TEST_CASE("from a provider, only the hops that make a valley are blamed") {
    // 5 takes a route from 2, which is not its provider, and leaks it to its own.
    const verify::PathVerification leak = verified("3 4 5 2 1", Role::provider);
    CHECK(leak.fault == PathFault::hop);
    CHECK(leak.hops == std::vector<verify::Hop>{{2, 5, {3}}, {3, 4, {0}}, {4, 5, {3}}});
    CHECK(verified("4 3 2 1", Role::provider).hops.empty());
}

TEST_CASE("an empty path, an AS_SET and another first AS than the neighbour's are invalid") {
    CHECK(verified("", Role::provider).fault == PathFault::empty);
    CHECK(verified("2 {1}", Role::provider).fault == PathFault::as_set);
    CHECK(verified("3 {2,9} 1", std::nullopt).validity == PathValidity::invalid);
    CHECK(verified("2 1", Role::customer, 7).fault == PathFault::other_neighbor);
    CHECK(verified("2 1", Role::provider, 7).validity == PathValidity::invalid);
    CHECK(verified("2 1", Role::customer, 2).validity == PathValidity::valid);
    CHECK(verified("2 1", Role::route_server, 7).validity == PathValidity::valid);
    CHECK(verified("2 1", std::nullopt, 7).validity == PathValidity::valid);
}

Route route_by(std::string_view text, std::optional<rtr::Asn> peer) {
    Route route{rtr::parse_prefix("192.0.2.0/24").value(), {}, text.empty() ? Path() : parse_path(text).value(), {}};
    route.origin = route.path->view().origin();
    if (peer) route.peer = BgpPeer{rtr::parse_prefix("2001:db8::1").value(), *peer};
    return route;
}

TEST_CASE("a role is the configured one, else that of the session, else the default") {
    const Route down = route_by("4 3 2 1", 4);
    const auto aspa = [&](const verify::Policy& policy, std::optional<Role> of_session) {
        return verify::Judge(hill, policy).verdict(down.view(), {of_session}).aspa;
    };
    CHECK(aspa({}, {}) == PathValidity::valid);
    CHECK(aspa({{}, Role::peer}, {}) == PathValidity::invalid);
    CHECK(aspa({{}, Role::peer}, Role::provider) == PathValidity::valid);
    CHECK(aspa({{{4, Role::customer}}, {}}, Role::provider) == PathValidity::invalid);
    // With no peer, the neighbour is the first AS.
    const verify::Policy policy{{{4, Role::customer}}, {}};
    CHECK(verify::Judge(hill, policy).verdict(route_by("4 3 2 1", {}).view()).aspa == PathValidity::invalid);
}

TEST_CASE("only paths from eBGP are verified, and they make a route invalid only if ASPA is enforced") {
    verify::Policy policy{{}, Role::customer};
    verify::Judge judge(hill, policy);
    const Route leak = route_by("4 3 2 1", 4);
    CHECK_FALSE(judge.verdict(leak.view()).invalid());
    policy.aspa_enforced = true;
    CHECK(judge.verdict(leak.view()).cause == verify::Cause::aspa);
    CHECK(judge.verdict(leak.view(), {{}, true}) == verify::Verdict{});
    CHECK(judge.verdict(route_by("", 4).view()) == verify::Verdict{});
    CHECK(judge.verdict(route_by("(65001) 4 3 2 1", 65001).view()) == verify::Verdict{});
}

TEST_CASE("an invalid origin has its cause") {
    const auto verdict = [](std::initializer_list<rtr::Vrp> vrps, std::string_view path) {
        const rtr::Table table = samples::table_of(vrps);
        const verify::Policy policy;
        return verify::Judge(table, policy).verdict(route_by(path, {}).view());
    };
    const rtr::Vrp as0 = samples::vrp("0.0.0.0/0", 32, 0);
    const rtr::Vrp other = samples::vrp("192.0.2.0/24", 24, 2);
    CHECK(verdict({as0}, "1").cause == verify::Cause::as0);
    CHECK(verdict({as0}, "0").cause == verify::Cause::as0);
    CHECK(verdict({as0, other}, "1").cause == verify::Cause::other_as);
    CHECK(verdict({as0, other, samples::vrp("192.0.2.0/23", 23, 1)}, "1").cause == verify::Cause::too_long);
    CHECK(verdict({as0, other}, "2").validity == verify::Validity::valid);
    CHECK(verdict({other}, "2 {2}").validity == verify::Validity::invalid);
    // The router's own, of an AS that is not known.
    CHECK(verdict({other}, "").validity == verify::Validity::not_found);
}

TEST_CASE("a route in JSON has null for what is not known, and an AS_SET as an array") {
    const std::string text =
        to_json(verify::JudgedRoute{route_by("4 {1,2}", 4), {verify::Validity::not_found, PathValidity::invalid, {}}});
    CHECK(text == R"({"prefix":"192.0.2.0/24","origin":null,"path":[4,[1,2]],"peer":"2001:db8::1",)"
                  R"("validity":"not-found","aspa":"invalid"})");
}

}  // namespace path_test
