#include "support/catch.hpp"
#include "support/rig.hpp"

namespace following_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using State = engine::SourceStatus::State;

namespace {

struct Follower : samples::Rig {
    Follower() : Rig({samples::Kind::leader, samples::Kind::leader}) {}

    void table(std::size_t leader, rtr::SessionId session, rtr::Serial serial) {
        const auto records = std::make_shared<rtr::Table>(samples::numbered(serial % 1000, serial % 1000 + 3));
        answer(leader, rtr::RouterState{2, session, serial, records});
    }
    void no_data(std::size_t leader) { answer(leader, engine::Answered::NoData{}); }
    void silence(std::size_t leader) { answer(leader, engine::Answered::Failure{"Connection refused"}); }
    // 0 is No Data Available.
    rtr::Serial after(Seconds time = 0s) {
        pass(time);
        return served() ? served()->serial : 0;
    }
};

}  // namespace

TEST_CASE_METHOD(Follower, "a follower rides out its leader's silence until --failover-after") {
    table(0, 10, 100);
    table(1, 20, 500);
    silence(0);
    CHECK(after(1h - 1s) == 100);
    table(1, 20, 501);
    CHECK(after(1s) == 501);
    CHECK(served()->history.empty());
    table(0, 10, 101);
    CHECK(after() == 101);
}

TEST_CASE_METHOD(Follower, "with no table, a follower turns to the next leader at once") {
    table(1, 20, 500);
    CHECK(status().loading);
    silence(0);
    CHECK(after() == 500);
}

TEST_CASE_METHOD(Follower, "a follower skips a leader whose serial lies in its past") {
    table(0, 10, 100);
    table(0, 10, 102);
    table(1, 10, GENERATE(99U, 100U, 101U));
    no_data(0);
    CHECK(after() == 102);
    CHECK(status().sources[1].state == State::behind);
    table(1, 10, 103);
    CHECK(after() == 103);
    CHECK(served()->knows(100));
}

TEST_CASE_METHOD(Follower, "a follower is stale when no leader that answers has a table, or after --max-age") {
    silence(1);
    table(0, 10, 100);
    no_data(0);
    CHECK(after() == 0);
    restart();
    silence(0);
    CHECK(after(1min) == 0);
    table(0, 10, 100);
    silence(0);
    CHECK(after(24h) == 100);
    CHECK(after(1s) == 0);
}

TEST_CASE_METHOD(Follower, "a follower leaves a leader that has lacked another's serial for --failover-after") {
    const rtr::Serial newer = GENERATE(108U, 1'000'000'108U);
    for (int round = 0; round < 2; ++round) {
        table(0, 10, 100);
        table(1, 10, newer);
        CHECK(served()->serial == 100);
        pass(30min);
    }
    CHECK(after() == newer);
    table(0, 10, 100);
    CHECK((after() == newer && status().sources[0].state == State::behind));
    table(0, 10, newer);
    CHECK(status().sources[0].in_use);
}

TEST_CASE_METHOD(Follower, "a leader that keeps up is not left, though it is always a step behind") {
    for (rtr::Serial serial = 100; serial < 110; ++serial) {
        table(0, 10, serial);
        table(1, 10, serial + 1);
        CHECK(after(40min) == serial);
    }
}

TEST_CASE_METHOD(Follower, "a frozen leader whose serial only looks newer does not displace a live one") {
    for (rtr::Serial serial = 100; serial < 104; ++serial) {
        for (int round = 0; round < (serial == 100 ? 1 : 3); ++round) {
            table(0, 10, serial);
            table(1, 10, 1'000'000'000);
            CHECK(after(40min) == serial);
        }
    }
}

TEST_CASE_METHOD(Follower, "a leader that comes back with a serial from before a jump is not gone back to") {
    table(0, 10, 100);
    silence(0);
    pass(2h);
    table(1, 10, 102);
    table(1, 10, 1'000'000'000);
    CHECK(after(1min) == 1'000'000'000);
    table(0, 10, 101);
    CHECK(after() == 1'000'000'000);
}

TEST_CASE_METHOD(Follower, "a leader that comes back with a serial between two jumps is not gone back to") {
    table(0, 10, 100);
    silence(0);
    pass(2h);
    table(1, 10, 1'000'000'000);
    CHECK(after(1min) == 1'000'000'000);
    restart();
    table(1, 10, 1'000'000'000);
    table(0, 10, 500'000'001);
    CHECK(after() == 1'000'000'000);
}

TEST_CASE_METHOD(Follower, "a leader of another session takes over only with news, or by having our table") {
    silence(0);
    table(1, 20, 500);
    pass(1min);
    table(0, 10, 100);
    CHECK(after(1min) == 500);
    CHECK_SAYS(problem(engine::Problem::Code::source)->text, "announced nothing that is newer");
    const rtr::Serial serial = GENERATE(101U, 1500U);
    table(0, 10, serial);
    CHECK(after() == serial);
}

TEST_CASE_METHOD(Follower, "a leader that starts afresh on an old table is not gone back to") {
    table(0, 10, 100);
    table(1, 20, 500);
    silence(0);
    pass(2h);
    table(1, 20, 501);
    REQUIRE(after(1min) == 501);
    table(0, 30, 90);
    CHECK(after(1min) == 501);
}

TEST_CASE_METHOD(Follower, "a frozen leader is left for one of another session that has news") {
    for (rtr::Serial serial = 500; serial <= 505; ++serial) {
        table(0, 10, 100);
        table(1, 20, serial);
        CHECK(served()->serial == (serial < 505 ? 100 : 505));
        pass(30min);
    }
}

TEST_CASE_METHOD(Follower, "a small table that stands still stays fresh") {
    for (int hour = 0; hour < 72; ++hour) {
        table(0, 10, 100);
        table(1, 10, 100);
        CHECK((after(1h) == 100 && status().problems.empty()));
    }
}

TEST_CASE_METHOD(Follower, "a renewed contact is stored only now and then") {
    table(0, 10, 100);
    const rtr::SharedTable same = served()->table;
    const Now stored = memory->taken_at;
    for (int minute = 1; minute <= 11; ++minute) {
        CHECK(memory->taken_at == stored);
        clock.pass(1min);
        answer(0, rtr::RouterState{2, 10, 100, same});
    }
    CHECK(memory->taken_at == clock.now);
}

}  // namespace following_test
