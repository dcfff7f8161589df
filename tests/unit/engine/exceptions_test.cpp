// Exceptions and --protect, a story at a time.
#include "support/catch.hpp"
#include "support/rig.hpp"

namespace exceptions_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::table_of;
using samples::vrp;
using Code = engine::Problem::Code;

namespace {

const rtr::Vrp own_route = vrp("192.0.2.0/24", 24, 64'496);
const rtr::Vrp good_roa = vrp("192.0.0.0/22", 24, 64'496);
const rtr::Vrp short_roa = vrp("192.0.0.0/22", 22, 64'496);

slurm::PrefixFilter filter_of(const char* prefix) { return {rtr::parse_prefix(prefix).value()}; }

struct Operator : samples::Rig {
    Operator() : Rig({samples::Kind::local}) {}

    engine::Reply add(decltype(slurm::Rule::what) what, Seconds duration = 1h, bool dry_run = false) {
        return send({engine::AddException{{.what = std::move(what)}, duration, "root", dry_run}});
    }
    void protect(engine::ProtectedRoutes routes) {
        settings.protect = std::make_shared<const engine::ProtectedRoutes>(std::move(routes));
        reload();
    }
    [[nodiscard]] const std::vector<engine::Exception>& in_force() const { return status().exceptions->in_force; }
};

bool warns(const engine::Reply& reply, std::string_view words) {
    return std::ranges::any_of(reply.warnings, [&](const std::string& warning) { return warning.contains(words); });
}

}  // namespace

TEST_CASE_METHOD(Operator, "an exception ends on time, whatever the wall clock does") {
    give(0, table_of({short_roa}));
    CHECK(add(own_route).warnings.empty());
    CHECK(status().provenances.of(own_route) == engine::Provenance::exception);
    jump(5h);
    CHECK(in_force().at(0).until.wall == clock.now.wall + 1h);
    jump(-10h);
    pass(59min);
    CHECK(serves(table_of({short_roa, own_route})));
    pass(1min);
    CHECK(serves(table_of({short_roa})));
}

TEST_CASE_METHOD(Operator, "a restart keeps an exception, and a clock that is behind does not lengthen it") {
    give(0, table_of({short_roa}));
    add(own_route);
    clock.jump(-48h);
    restart();
    pass(59min);
    CHECK(serves(table_of({short_roa, own_route})));
    pass(1min);
    CHECK(serves(table_of({short_roa})));
    CHECK(add(own_route).exception->id == 2);
}

TEST_CASE_METHOD(Operator, "an exception that does less or more than it seems to gets a warning") {
    give(0, table_of({good_roa}));
    CHECK(warns(add(filter_of("192.0.2.0/24"), 1h, true), "1 wider VRP still covers it: 192.0.0.0/22-24 AS64496"));
    CHECK(warns(add(own_route, 1h, true), "allows that route already"));
    CHECK(warns(add(good_roa, 1h, true), "is served already"));
    CHECK(warns(add(vrp("10.0.0.0/8", 8, 1), 1h, true), "no VRP covered 10.0.0.0/8"));
    CHECK(warns(add(slurm::AspaFilter{7}, 1h, true), "changes nothing"));
    CHECK(warns(add(filter_of("0.0.0.0/0"), 1h, true), "no VRP at all"));
    CHECK((in_force().empty() && serves(table_of({good_roa}))));
}

TEST_CASE_METHOD(Operator, "a repeated exception sets the end of the first") {
    give(0, table_of({short_roa}));
    add(own_route, 1h);
    const Seconds again = GENERATE(as<Seconds>(), 10min, 3h);
    CHECK(warns(add(own_route, again), "exception 1 with a new end"));
    pass(again - 1s);
    CHECK(in_force().size() == 1);
    pass(1s);
    CHECK(serves(table_of({short_roa})));
}

TEST_CASE_METHOD(Operator, "the status says which exceptions are no longer needed") {
    using Ids = std::vector<engine::ExceptionId>;
    const rtr::Vrp other = vrp("10.0.0.0/8", 8, 7);
    give(0, table_of({short_roa, other}));
    add(own_route);
    add(filter_of("10.0.0.0/8"));
    CHECK(status().unneeded_exceptions.empty());
    give(0, table_of({good_roa, other}));
    CHECK(status().unneeded_exceptions == Ids{1});
    give(0, table_of({short_roa, own_route}));
    CHECK(status().unneeded_exceptions == Ids{1, 2});
    set_rules({{.what = filter_of("192.0.2.0/24")}});
    CHECK(status().unneeded_exceptions == Ids{2});
}

TEST_CASE_METHOD(Operator, "an exception is risky if it removes over 1,000 VRPs, or adds a very short one") {
    give(0, samples::numbered(0, GENERATE(1000U, 1001U)));
    CHECK(add(filter_of("0.0.0.0/0"), 1h, true).risks.size() == served()->table->counts().vrps() - 1000);
    for (const auto& [prefix, length, risky] : {std::tuple("10.0.0.0/8", 8U, false),
                                                {"10.0.0.0/7", 7U, true},
                                                {"2a00::/12", 12U, false},
                                                {"2a00::/11", 11U, true}}) {
        CHECK(add(vrp(prefix, length, 1), 1h, true).risks.empty() != risky);
    }
}

TEST_CASE_METHOD(Operator, "a route is protected when it loses its ROA under an asserted aggregate") {
    const rtr::Vrp aggregate = vrp("192.0.0.0/16", 16, GENERATE(64'496U, 64'497U));
    const rtr::Vrp other = vrp("10.0.0.0/8", 8, 7);
    protect({own_route});
    set_rules({{.what = aggregate}});
    give(0, table_of({own_route, other}));
    CHECK(in_force().empty());
    give(0, table_of({other}));
    CHECK((serves(table_of({aggregate, own_route, other})) && in_force().size() == 1));
    give(0, table_of({own_route, other}));
    CHECK(in_force().empty());
}

TEST_CASE_METHOD(Operator, "a suspended protection can be removed, and then does not come back") {
    protect({own_route});
    give(0, table_of({short_roa}));
    set_rules({{.what = filter_of("192.0.2.0/24")}});
    REQUIRE(status().exceptions->suspended.size() == 1);
    REQUIRE_OK(send({engine::RemoveException{1, "root"}}).message);
    set_rules({});
    CHECK(serves(table_of({short_roa})));
}

TEST_CASE_METHOD(Operator, "exceptions that end at a start leave an event") {
    give(0, table_of({short_roa}));
    add(own_route);
    std::string told;
    on_step = [&told](const engine::Outcome& outcome) {
        for (const engine::Event& event : outcome.events) {
            if (std::holds_alternative<engine::event::ExceptionsEnded>(event)) told += engine::words_for(event)->text;
        }
    };
    if (GENERATE(false, true)) {
        settings.sources[0].kind = samples::Kind::leader;
    } else {
        clock.jump(48h);
    }
    restart();
    CHECK_SAYS(told, "exception 1 (allow 192.0.2.0/24-24 AS64496)");
    CHECK(in_force().empty());
}

TEST_CASE_METHOD(Operator, "a wrong exception is refused with its cause") {
    CHECK(add(own_route).message.error().contains("no table yet"));
    give(0, table_of({good_roa}));
    CHECK(add(vrp("192.0.2.0/24", 24, 0)).message.error().contains("AS0"));
    CHECK(add(rtr::Vrp{own_route.prefix, 23, 1}).message.error().contains("must be 24 to 32"));
    CHECK(add(slurm::PrefixFilter{}).message.error().contains("say what to ignore"));
    CHECK(add(own_route, 0s).message.error().contains("from 1s"));
    CHECK(send({engine::RemoveException{1}}).message.error().contains("does not exist"));
    for (std::size_t made = 0; made < engine::most_exceptions; ++made) {
        if (!send({engine::AddException{{.what = slurm::AspaFilter{static_cast<rtr::Asn>(made + 1)}}, 1h}}).message)
            FAIL("refused below the limit");
    }
    CHECK(add(own_route).message.error().contains("the limit"));
}

TEST_CASE_METHOD(Operator, "a protection comes with the serial of the bad ROA, and goes with its fixing") {
    protect({own_route});
    give(0, table_of({good_roa}));
    const rtr::Serial serial = served()->serial;
    give(0, table_of({short_roa}));
    CHECK((served()->serial == serial + 1 && serves(table_of({short_roa, own_route}))));
    CHECK(problem(Code::protecting) != nullptr);
    give(0, table_of({good_roa}));
    CHECK((served()->serial == serial + 2 && serves(table_of({good_roa}))));
    CHECK(problem(Code::protecting) == nullptr);
}

TEST_CASE_METHOD(Operator, "a protection is not renewed, even by a restart, until the route has been sound") {
    protect({own_route});
    give(0, table_of({short_roa}));
    CHECK(serves(table_of({short_roa, own_route})));
    SECTION("it runs out") { pass(4h); }
    SECTION("it is removed") { REQUIRE_OK(send({engine::RemoveException{1, "root"}}).message); }
    restart();
    give(0, table_of({short_roa}));
    CHECK(serves(table_of({short_roa})));
    CHECK(problem(Code::protecting)->text.contains("192.0.2.0/24 AS64496"));
    give(0, table_of({good_roa}));
    give(0, table_of({short_roa}));
    CHECK(serves(table_of({short_roa, own_route})));
}

TEST_CASE_METHOD(Operator, "a protection never goes against a local rule") {
    protect({own_route});
    SECTION("a filter takes the good ROA away") {
        set_rules({{.what = slurm::PrefixFilter{.asn = 64'496}}});
        give(0, table_of({good_roa, vrp("192.0.0.0/16", 16, 1)}));
    }
    SECTION("a filter would remove its VRP") {
        set_rules({{.what = filter_of("192.0.2.0/24")}});
        give(0, table_of({short_roa}));
    }
    SECTION("an assertion gives the prefix to AS0") {
        give(0, table_of({short_roa}));
        set_rules({{.what = vrp("192.0.2.0/24", 24, 0)}});
    }
    CHECK((in_force().empty() && !served()->table->has(own_route)));
    REQUIRE(problem(engine::ProblemCode::protecting) != nullptr);
    CHECK_SAYS(problem(engine::ProblemCode::protecting)->text, "1 route of --protect is invalid");
}

TEST_CASE_METHOD(Operator, "a protection that gave way to a local rule comes back for the time that it has left") {
    protect({own_route});
    give(0, table_of({short_roa}));
    CHECK(!warns(add(vrp("192.0.0.0/16", 16, 8)), "suspends"));
    CHECK(served()->table->has(own_route));
    CHECK(warns(add(vrp("192.0.2.0/24", 24, 8)), "suspends: allow 192.0.2.0/24-24 AS64496"));
    CHECK(problem(Code::protecting)->text.contains("a local rule keeps from being protected"));
    restart();
    pass(1h);
    CHECK(serves(table_of({short_roa, own_route})));
    pass(3h);
    CHECK(serves(table_of({short_roa})));
    CHECK(problem(Code::protecting)->text.contains("whose protection has ended"));
}

TEST_CASE_METHOD(Operator, "a protection outlasts a --protect file that is emptied") {
    protect({own_route});
    give(0, table_of({short_roa}));
    protect({});
    CHECK(serves(table_of({short_roa, own_route})));
}

}  // namespace exceptions_test
