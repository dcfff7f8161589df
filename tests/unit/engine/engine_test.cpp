// The stages together, a story at a time.
#include "support/catch.hpp"
#include "support/memory_limit.hpp"
#include "support/rig.hpp"

namespace engine_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::dataset;
using samples::Kind;
using samples::numbered;
using Code = engine::Problem::Code;
using State = engine::SourceStatus::State;

namespace {

struct Single : samples::Rig {
    Single() : Rig({Kind::local}) {}
};

struct Pair : samples::Rig {
    Pair() : Rig({Kind::local, Kind::local}) { clock.pass(engine::longest_first_load); }
};

struct Relay : samples::Rig {
    Relay() : Rig({Kind::rtr, Kind::local}) {}
    void contact(rtr::Table table) {
        answer(0, rtr::RouterState{.table = std::make_shared<rtr::Table>(std::move(table))});
    }
};

Dataset labelled(rtr::Table table, Time time, std::initializer_list<const char*> labels) {
    Dataset data{.produced_at = time, .as_of = time, .table = std::make_shared<rtr::Table>(std::move(table))};
    for (const char* label : labels) data.labels[label] = {};
    return data;
}

}  // namespace

TEST_CASE_METHOD(Pair, "the first source is used until a later one is newer by more than --failover-after") {
    give(0, numbered(0, 5));
    pass(1h);
    give(1, numbered(1, 7));
    CHECK(serves(numbered(0, 5)));
    CHECK(status().sources[1].differs == 3);
    pass(1s);
    give(1, numbered(1, 7));
    CHECK(serves(numbered(1, 7)));
    CHECK(status().sources[0].state == State::behind);
    give(0, numbered(2, 8));
    CHECK(serves(numbered(2, 8)));
    CHECK(status().counters.switches == 2);
}

TEST_CASE("at a start, an earlier source has a moment to answer before a later one is used") {
    samples::Rig rig({Kind::url, Kind::local});
    rig.give(1, numbered(0, 5));
    CHECK(rig.status().loading);
    rig.pass(2s);
    CHECK(rig.serves(numbered(0, 5)));
    CHECK_SAYS(rig.problem(Code::source)->text, "first read has not ended");

    rig.give(0, numbered(0, 6), 5min);
    CHECK(rig.serves(numbered(0, 5)));
    CHECK_SAYS(rig.problem(Code::source)->text, "sound, but not in use");
    rig.give(0, numbered(0, 6));
    CHECK((rig.serves(numbered(0, 6)) && rig.status().problems.empty()));
}

TEST_CASE_METHOD(Pair, "a switch never goes back in age") {
    give(0, numbered(0, 5));
    give(1, numbered(1, 6), 10min);
    look(0, "gone");
    pass(1min);
    CHECK(serves(numbered(0, 5)));
    give(1, numbered(2, 7));
    CHECK(serves(numbered(2, 7)));
}

TEST_CASE_METHOD(Pair, "nothing is held while a source is sound") {
    give(0, numbered(0, 10));
    for (int hour = 0; hour < 3; ++hour) {
        give(1, numbered(0, 11));
        give(0, numbered(0, 5), 0s, 1);
        CHECK(!holds());
        pass(50min);
        CHECK(serves(numbered(0, 11)));
    }
    CHECK(status().sources[0].state == State::suspect);

    look(1, "gone");
    give(0, numbered(0, 6), 0s, 1);
    pass(1h);
    CHECK(status().withheld().vrps() == 5);
    give(0, numbered(0, 6), 0s, 1);
    CHECK(serves(numbered(0, 6)));
}

TEST_CASE_METHOD(Pair, "a standby that is far behind keeps no suspect file from its hold") {
    give(0, numbered(0, 10));
    give(1, numbered(0, 10), 6h);
    give(0, numbered(5, 11), 0s, 1);
    CHECK(serves(numbered(0, 11)));
    pass(1h);
    give(0, numbered(5, 11), 0s, 1);
    CHECK(serves(numbered(5, 11)));
}

TEST_CASE_METHOD(Pair, "a sound source replaces a union, though it is older") {
    give(0, numbered(0, 10));
    give(0, numbered(5, 11), 0s, 1);
    REQUIRE(holds());
    give(1, numbered(0, 9), 30min);
    CHECK((serves(numbered(0, 9)) && !holds()));
}

TEST_CASE_METHOD(Pair, "a suspect file that is passed over is not shown as in use, and accept takes it") {
    give(0, numbered(0, 10));
    give(1, numbered(0, 10), 20min);
    give(0, numbered(0, 5), 0s, 1);
    const engine::SourceStatus& first = status().sources[0];
    CHECK((first.in_use && first.counts.vrps() == 10 && first.unused->counts.vrps() == 5));
    CHECK_SAYS(problem(Code::source)->remedy, "run `ccrtrctl accept 1`.");
    CHECK_SAYS(problem(Code::disagree)->text, "differ in their trust anchors");

    give(1, numbered(0, 11));
    REQUIRE(serves(numbered(0, 11)));
    accept();
    CHECK(serves(numbered(0, 5)));
    CHECK(problem(Code::lost_anchor) == nullptr);
}

TEST_CASE_METHOD(Single, "no clock ends a hold, and neither does a restart or a second reading") {
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    const Time until = clock.now.wall + 1h;
    const Dataset suspect = *guard()->file->data;
    jump(5h);
    pass(5h);
    if (GENERATE(false, true)) restart();
    offer(0, suspect);
    CHECK((serves(numbered(0, 10)) && status().held_until() == until));
    pass(20h);
    CHECK((status().stale && holds()));
}

TEST_CASE_METHOD(Single, "data grows stale on time under a clock that was set back") {
    give(0, numbered(0, 5), 20h);
    jump(-720h);
    if (GENERATE(false, true)) restart();
    pass(4h);
    CHECK(serves(numbered(0, 5)));
    pass(1s);
    CHECK((!served() && status().stale));
}

TEST_CASE_METHOD(Single, "a clock that is set back lets no refused older file in") {
    give(0, numbered(0, 5));
    REQUIRE(offer(0, dataset(numbered(0, 4), clock.now.wall - 3h)));
    jump(-1h);
    CHECK(serves(numbered(0, 5)));
}

TEST_CASE("an undated body is as old as when it was first seen, also on a standby and after a restart") {
    samples::Rig rig({Kind::local, Kind::url});
    rig.give(0, numbered(0, 5));
    rig.offer(1, dataset(numbered(0, 6), rig.clock.now.wall), Digest{1});
    rig.pass(2h);
    rig.restart();
    rig.offer(1, dataset(numbered(0, 6), rig.clock.now.wall), Digest{1});
    CHECK(rig.status().sources[1].age == 2h);
    rig.offer(1, dataset(numbered(0, 6), rig.clock.now.wall), Digest{2});
    CHECK(rig.status().sources[1].age == 0s);
}

TEST_CASE_METHOD(Single, "a file whose own validity has passed is stale, and replaces no fresh table") {
    give(0, numbered(0, 5));
    Dataset data = dataset(numbered(0, 6), clock.now.wall);
    data.valid_until = clock.now.wall - 1s;
    offer(0, data);
    CHECK((serves(numbered(0, 5)) && status().sources[0].state == State::stale));
    CHECK_SAYS(problem(Code::source)->text, "valid until");
    settings.policy.max_age = 0s;
    reload();
    CHECK(serves(numbered(0, 6)));
}

TEST_CASE_METHOD(Single, "accept takes what its ID names, and with no ID only what waits alone") {
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    CHECK(offer(0, dataset({}, clock.now.wall, 1))->cause == engine::Refusal::Cause::no_vrps);
    CHECK_SAYS(problem(Code::holding)->remedy, "`ccrtrctl accept 1`");
    CHECK_SAYS(problem(Code::refused)->remedy, "`ccrtrctl accept 2`");
    CHECK_SAYS(accept(),
               "`ccrtrctl accept 1` for hold 1, the withdrawal of 5 records that a/file lacks; `ccrtrctl accept 2`");
    CHECK_SAYS(accept(3), "nothing with ID 3");
    CHECK(serves(numbered(0, 10)));
    accept(1);
    CHECK(serves(numbered(0, 5)));
    accept();
    CHECK(serves({}));
    CHECK((!status().sources[0].refusal && problem(Code::drastic) != nullptr));
    CHECK(accept() == "nothing is waiting");
}

TEST_CASE_METHOD(Single, "a worse file that arrives before accept is not taken with it") {
    give(0, numbered(0, 20'000));
    give(0, numbered(1500, 20'000));
    const engine::AcceptId seen = status().holds.at(0).id;
    give(0, numbered(19'000, 20'000));
    accept(seen);
    CHECK((serves(numbered(1500, 20'000)) && holds()));
}

TEST_CASE_METHOD(Single, "accept after a rollback publishes the older file, not the loss") {
    const Dataset good = dataset(numbered(0, 10), clock.now.wall - 1min);
    offer(0, good);
    give(0, numbered(0, 5), 0s, 1);
    CHECK_SAYS(offer(0, good)->text, "accept");
    accept(status().passed_over.at(0).id);
    pass(2h);
    CHECK((serves(numbered(0, 10)) && !holds()));
}

TEST_CASE_METHOD(Pair, "a refused file has an ID for as long as it is the same, and a standby's displaces nothing") {
    give(0, numbered(0, 10));
    give(1, numbered(0, 10));
    REQUIRE(offer(1, dataset(numbered(0, 8), clock.now.wall - 1min)));
    for (int reading = 0; reading < 2; ++reading) REQUIRE(offer(0, dataset(numbered(0, 9), clock.now.wall - 1min)));
    CHECK((status().sources[1].refusal_id == 1U && status().sources[0].refusal_id == 2U));
    CHECK_SAYS(accept(1), "as a standby");
    REQUIRE(offer(0, dataset(numbered(0, 7), clock.now.wall - 1min)));
    CHECK_SAYS(accept(2), "nothing with ID 2");
    CHECK(serves(numbered(0, 10)));
    accept(3);
    CHECK(serves(numbered(0, 7)));
}

TEST_CASE_METHOD(Single, "the operator keeps a hold longer, but not until the table is stale") {
    const auto extend = [this](Seconds by) { return send({engine::ExtendHold{.duration = by}}).message; };
    give(0, numbered(0, 10));
    CHECK(error_of(extend(1h)) == "nothing is held");
    const Time start = clock.now.wall;
    give(0, numbered(0, 5), 0s, 1);
    REQUIRE_OK(extend(2h));
    restart();
    pass(3h - 1s);
    give(0, numbered(0, 5), 0s, 1);
    CHECK(status().held_until() == start + 3h);
    CHECK_SAYS(extend(48h).value(), "that is the limit");
    CHECK_SAYS(error_of(extend(1s)), "cannot be kept longer");
    pass(20h + 1s);
    give(0, numbered(0, 5), 0s, 1);
    CHECK(serves(numbered(0, 5)));
}

TEST_CASE_METHOD(Pair, "at a start, a standby has the time to answer before a loss is confirmed") {
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    clock.pass(3h);
    restart();
    give(0, numbered(0, 5), 0s, 1);
    CHECK(*status().snapshot->table == numbered(0, 10));
    give(1, numbered(0, 11));
    CHECK(serves(numbered(0, 11)));
}

TEST_CASE_METHOD(Single, "a lost trust anchor stays a problem over a restart, until it returns or is accepted") {
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    pass(1h);
    give(0, numbered(0, 5), 0s, 1);
    restart();
    give(0, numbered(0, 5), 0s, 1);
    CHECK((problem(Code::lost_anchor) != nullptr && status().lost_anchors == 1));
    if (GENERATE(false, true)) {
        give(0, numbered(0, 10));
    } else {
        CHECK_SAYS(accept(), "the loss of trust anchor 0202");
    }
    CHECK(status().problems.empty());
}

TEST_CASE_METHOD(Pair, "labels are compared within one source, also while it stands by") {
    offer(0, labelled(numbered(0, 10), clock.now.wall, {"north", "south"}));
    offer(1, labelled(numbered(0, 10), clock.now.wall, {"n", "s"}));
    CHECK(status().problems.empty());
    offer(1, labelled(numbered(0, 9), clock.now.wall, {"n"}));
    CHECK_SAYS(status().sources[1].detail, "lost trust anchor \"s\"");
    offer(0, labelled(numbered(0, 9), clock.now.wall, {"north"}));
    REQUIRE(holds());
    accept();
    CHECK(status().problems.empty());
}

TEST_CASE_METHOD(Single, "a table whose VRPs have all expired is stale, not empty") {
    Dataset data = dataset(numbered(0, 5), clock.now.wall);
    data.expiries[clock.now.wall + 1h] = numbered(0, 5);
    offer(0, std::move(data));
    pass(1h);
    CHECK(!served());
    CHECK_SAYS(status().problems.front().text, "expired");
}

TEST_CASE_METHOD(Single, "records expire on time, during a hold too") {
    Dataset data = dataset(numbered(0, 3000), clock.now.wall);
    data.expiries[clock.now.wall + 10min] = numbered(2000, 3000);
    offer(0, std::move(data));
    give(0, numbered(0, 10), 0s, 1);
    pass(10min - 1s);
    CHECK(serves(numbered(0, 3000)));
    pass(1s);
    CHECK((serves(numbered(0, 2000)) && status().withheld().vrps() == 1990));
}

TEST_CASE_METHOD(Single, "aging stands from three hours or half of --max-age on") {
    const auto [max_age, threshold] = GENERATE(table<Seconds, Seconds>({{24h, 3h}, {2h, 1h}}));
    settings.policy.max_age = max_age;
    reload();
    give(0, numbered(0, 5), threshold);
    CHECK(problem(Code::aging) == nullptr);
    pass(1s);
    CHECK((problem(Code::aging) != nullptr && status().healthy()));
    settings.policy.max_age = 0s;
    reload();
    CHECK(problem(Code::aging) == nullptr);
}

TEST_CASE_METHOD(Pair, "sources disagree when they differ by over both thresholds") {
    give(0, numbered(0, 5000));
    give(1, numbered(0, 6000));
    CHECK(problem(Code::disagree) == nullptr);
    give(1, numbered(0, 6001));
    CHECK_SAYS(problem(Code::disagree)->text, "differ by 1001 records");
}

TEST_CASE("queries wait for the first attempt of each source, but not for ever") {
    samples::Rig rig({Kind::local, Kind::url});
    rig.look(0, "gone");
    rig.pass(engine::longest_first_load - 1s);
    CHECK(rig.status().loading);
    rig.pass(1s);
    CHECK(!rig.status().loading);
}

TEST_CASE_METHOD(Pair, "a read that hangs makes its source missing, and a reload does not wait for it") {
    give(0, numbered(0, 5));
    give(1, numbered(0, 6));
    send({engine::Reading{settings.sources[0].id, true}});
    replies.clear();
    reload();
    look(1);
    CHECK(replies.empty());
    pass(engine::longest_read);
    CHECK(replies.at(0).message == "reloaded; no answer yet from a");
    CHECK((serves(numbered(0, 6)) && status().sources[0].state == State::missing));
    look(0);
    CHECK((serves(numbered(0, 5)) && status().problems.empty()));
}

TEST_CASE_METHOD(Single, "after a restart the stored table waits for a local file only if that has changed") {
    send({engine::FileRead{
        .reader = 1, .data = std::make_shared<Dataset>(dataset(numbered(0, 5), clock.now.wall)), .stamp = 7}});
    const engine::FileStamp stamp = GENERATE(7, 8);
    restart();
    CHECK(!served());
    CHECK(send({engine::FileFound{1, stamp}}).known_file == (stamp == 7));
    CHECK(serves(numbered(0, 5)) == (stamp == 7));
    CHECK(status().problems.empty() == (stamp == 7));
}

TEST_CASE_METHOD(Single, "a leap of the clock takes no suspect file past the guard") {
    give(0, numbered(0, 5000));
    jump(30h);
    CHECK(status().stale);
    give(0, numbered(0, 3500), 30h);
    jump(-30h);
    CHECK((holds() && serves(numbered(0, 5000))));
}

TEST_CASE_METHOD(Relay, "a cache that answers with an empty table gives way after --failover-after") {
    contact(numbered(0, 5));
    for (int round = 0; round < 6; ++round) {
        pass(10min);
        contact({});
        give(1, numbered(0, 6));
        CHECK(serves(numbered(0, 5)));
    }
    pass(1min);
    give(1, numbered(0, 6));
    CHECK(serves(numbered(0, 6)));
    CHECK(status().sources[0].state == State::behind);
    pass(1s);
    contact(numbered(0, 7));
    CHECK(serves(numbered(0, 7)));
}

TEST_CASE_METHOD(Relay,
                 "a first contact makes no source behind, and a refused connection takes routers to no older table") {
    give(1, numbered(0, 5), 5h);
    contact(numbered(0, 6));
    CHECK((serves(numbered(0, 6)) && status().sources[1].state == State::sound));
    answer(0, engine::Answered::Failure{"Connection refused"});
    CHECK(serves(numbered(0, 6)));
    give(1, numbered(0, 7));
    CHECK(serves(numbered(0, 7)));
}

TEST_CASE_METHOD(Relay, "No Data Available makes a relay stale, also after a restart, and the guard stays awake") {
    look(1, "gone");
    contact(numbered(0, 3000));
    answer(0, engine::Answered::NoData{});
    restart();
    look(1, "gone");
    CHECK((!served() && status().stale));
    contact(numbered(0, 10));
    CHECK((serves(numbered(0, 3000)) && holds()));
}

TEST_CASE_METHOD(Single, "an input that memory runs out on, at any stage, is refused and changes nothing") {
    if (!samples::MemoryLimit::is_possible()) {
        WARN("skipped: a sanitizer owns operator new");
        return;
    }
    set_rules({{.what = slurm::PrefixFilter{rtr::parse_prefix("0.0.1.0/24").value()}}});
    give(0, numbered(0, 4000));
    const rtr::SharedSnapshot before = served();
    Dataset data = dataset(numbered(2000, 9000), clock.now.wall);
    data.expiries[clock.now.wall - 1s] = numbered(8000, 9000);

    std::size_t granted = 0;
    for (;; ++granted) {
        engine::Input input{engine::FileRead{settings.sources[0].id, "file", std::make_shared<Dataset>(data)}};
        replies.clear();
        const std::optional<engine::Refusal> refusal = [&] {
            const samples::MemoryLimit limit(granted);
            return send(std::move(input)).refusal;
        }();
        if (!refusal) break;
        CHECK_SAYS(refusal->text, "not enough memory");
        REQUIRE((served() == before && !holds()));
    }
    CHECK(granted > 5);
    CHECK(served()->table->counts().vrps() == 7999);
}

TEST_CASE_METHOD(Single, "an expiry that there is no memory for is a problem, and happens once there is") {
    if (!samples::MemoryLimit::is_possible()) {
        WARN("skipped: a sanitizer owns operator new");
        return;
    }
    Dataset data = dataset(numbered(0, 4000), clock.now.wall);
    data.expiries[clock.now.wall + 1h] = numbered(3000, 4000);
    offer(0, std::move(data));
    {
        const samples::MemoryLimit limit(0);
        pass(1h);
    }
    CHECK((samples::MemoryLimit::was_reached() && serves(numbered(0, 4000))));
    CHECK_SAYS(problem(Code::source)->text, "not enough memory");
    tick();
    CHECK((serves(numbered(0, 3000)) && status().problems.empty()));
}

}  // namespace engine_test
