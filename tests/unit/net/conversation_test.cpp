// What a connection does next, with no socket and no clock.
#include "src/net/connection/conversation.hpp"

#include "support/catch.hpp"

namespace conversation_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using Action = net::Conversation::Action;
using Kind = Action::Kind;
using Sent = rtr::Reply::Kind;
using Stop = net::Conversation::Stop;

struct Router {
    net::Settings settings;
    net::Service service{std::make_shared<const rtr::Snapshot>(rtr::Snapshot{7, 41, std::make_shared<rtr::Table>()}),
                         false};
    net::AspaDowngrade downgrade;
    Instant now{1000s};
    net::Conversation conversation{now};

    Action next() { return conversation.next({settings, service, downgrade, now}); }

    Action answer_to(const Bytes& pdu) {
        conversation.received(pdu);
        return next();
    }

    void load(rtr::Version version = 2, bool with_aspa = false) {
        REQUIRE(answer_to(rtr::reset_query(version)).reply.kind == Sent::table);
        REQUIRE_FALSE(conversation.sent(with_aspa, now));
    }

    void publish() {
        const rtr::Snapshot& last = *service.snapshot;
        service.snapshot = std::make_shared<const rtr::Snapshot>(
            advance(last, last.table, {.from = last.serial, .to = last.serial + 1}));
    }

    [[nodiscard]] net::RouterStatus status() const {
        net::RouterStatus found;
        conversation.describe(found, settings, service, {Time(), now});
        return found;
    }
};

TEST_CASE_METHOD(Router, "a router counts as current only once its response is written whole") {
    CHECK(next().kind == Kind::read);
    const Action action = answer_to(rtr::reset_query(2));
    CHECK(action.kind == Kind::send);
    CHECK(action.received == rtr::PduType::reset_query);
    CHECK(conversation.has_queried());
    CHECK(status().state == net::RouterStatus::State::receiving);
    CHECK_FALSE(status().serial);
    conversation.sent(false, now);
    CHECK(status().state == net::RouterStatus::State::current);
    CHECK(status().serial == 41U);
}

TEST_CASE_METHOD(Router, "a query waits while the first table loads, and is answered when it comes") {
    const rtr::SharedSnapshot table = std::exchange(service, {}).snapshot;
    CHECK(answer_to(rtr::reset_query(1)).kind == Kind::wait);
    CHECK(status().state == net::RouterStatus::State::waiting);
    service = {table, false};
    CHECK(next().reply.kind == Sent::table);
}

TEST_CASE_METHOD(Router, "a second Serial Notify waits for the interval") {
    load();
    publish();
    CHECK(next().reply.head == rtr::serial_notify(2, 7, 42));
    conversation.sent(false, now);
    publish();
    CHECK(next().kind == Kind::read);
    CHECK(conversation.deadline(settings, service, false, now).value().at == now + 60s);
    now += 60s;
    CHECK(next().reply.head == rtr::serial_notify(2, 7, 43));
}

TEST_CASE_METHOD(Router, "a delta that cannot be built becomes a Cache Reset") {
    load();
    publish();
    REQUIRE(answer_to(rtr::serial_query(2, 7, 41)).reply.kind == Sent::delta);
    const Action action = conversation.delta_failed("out of memory");
    CHECK(action.reply.head == rtr::cache_reset(2));
    CHECK(action.text == "cannot have the delta since serial 41: out of memory");
    conversation.sent(false, now);
    CHECK(status().serial == 41U);
}

TEST_CASE_METHOD(Router, "a router that rejects its first ASPA is offered version 1 on its next connection") {
    load(2, true);
    const rtr::ErrorReport report{.code = rtr::ErrorCode::corrupt_data, .pdu = {2, 11, 0, 0, 0, 0, 0, 8}};
    const Action action = answer_to(rtr::error_report(2, report));
    CHECK(action.kind == Kind::close);
    CHECK_SAYS(action.text, "offered version 1");
    conversation = net::Conversation(now);
    CHECK(answer_to(rtr::reset_query(2)).reply.kind == Sent::error_sent);
}

TEST_CASE_METHOD(Router, "a hang-up is worth a line in the log only after a query") {
    CHECK(conversation.ended(std::nullopt, downgrade).level == log::Level::debug);
    load();
    CHECK(conversation.ended(std::nullopt, downgrade).level == log::Level::info);
    CHECK(conversation.ended("Connection reset by peer", downgrade).text == "Connection reset by peer");
}

TEST_CASE("a stop parks a connection, closes it or says goodbye") {
    struct Row {
        net::OnStop on_stop;
        Stop stop;
        rtr::Version version;
        Kind want;
    };
    for (const Row& row :
         {Row{net::OnStop::close, Stop::pass_on, 1, Kind::park}, Row{net::OnStop::close, Stop::close, 2, Kind::close},
          Row{net::OnStop::restart, Stop::pass_on, 1, Kind::close},
          Row{net::OnStop::restart, Stop::pass_on, 2, Kind::send}}) {
        Router router;
        router.settings.on_stop = row.on_stop;
        router.load(row.version);
        router.conversation.stop(row.stop);
        CHECK(router.next().kind == row.want);
        if (row.want == Kind::send) CHECK(router.conversation.sent(false, router.now));
    }
}

}  // namespace conversation_test
