// Random files, damage, SLURM edits, clock steps, restarts and routers, with all the real code between them.
#include "ccrtrd/formats/ccr.hpp"
#include "rtr/cache_session.hpp"
#include "rtr/response.hpp"
#include "rtr/router_session.hpp"
#include "support/catch.hpp"
#include "support/rig.hpp"

namespace routers_model_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using Event = rtr::RouterSession::Event;

namespace {

struct Counters {
    int deltas = 0;
    int resets = 0;
    int no_data = 0;
    int holds = 0;
    int refusals = 0;
};

struct Router {
    rtr::Version version;
    rtr::RouterSession session{version, rtr::RouterSession::Order::mandatory};
    rtr::CacheSession far_end;

    void reconnect() {
        session = rtr::RouterSession(version, rtr::RouterSession::Order::mandatory, session.holding());
        far_end = {};
    }
};

class World {
public:
    World(unsigned seed, Counters& counters) : random_(seed), counters_(counters), rig_({samples::Kind::local}, seed) {
        restart();
    }

    void step() {
        const auto dice = random_() % 100;
        if (dice < 30) {
            new_file();
        } else if (dice < 36) {
            rig_.set_rules(samples::random_rules(random_));
        } else if (dice < 50) {
            rig_.pass(Seconds(random_() % (dice < 38 ? 100'000 : 1500)));
        } else if (dice < 53) {
            rig_.jump(Seconds(random_() % 200'000) - 100'000s);
        } else if (dice < 58) {
            restart();
        } else if (dice < 60) {
            rig_.accept();
            last_taken_.reset();
        }
        check_published();
        store();
        if (dice >= 40) sync(routers_[random_() % routers_.size()]);
    }

private:
    void new_file() {
        ccr::Ccr content{.produced_at = rig_.clock.now.wall, .table = samples::random_table(random_)};
        if (random_() % 8 == 0) content.produced_at += Seconds(random_() % 8000) - 4000s;
        content.trust_anchors = {samples::key_id(1)};
        if (random_() % 4 != 0) content.trust_anchors.push_back(samples::key_id(2));
        using enum ccr::Aspect;
        content.aspects = {{roas, {}}, {aspas, {}}, {trust_anchors, {}}, {router_keys, {}}};
        Buffer file = ccr::write(content);
        const bool damaged = random_() % 6 == 0;
        // From the first aspect on: no digest covers producedAt.
        if (damaged) file[70 + random_() % (file.size() - 70)] ^= static_cast<std::uint8_t>(1U << random_() % 4);
        if (damaged && read_dataset(file, {})) file.pop_back();

        const auto refusal = rig_.offer(0, read_dataset(file, {}));
        REQUIRE((!damaged || refusal));
        counters_.refusals += refusal ? 1 : 0;
        if (!refusal) last_taken_ = content.table;
        // It may be taken later, when the clock allows.
        if (refusal && refusal->acceptable()) last_taken_.reset();
    }

    void check_published() {
        const rtr::SharedSnapshot& now = rig_.status().snapshot;
        if (!now) return;
        // One serial never names two tables, whatever was lost or restored.
        REQUIRE((published_.try_emplace(now->serial, *now->table).first->second == *now->table));
        const engine::Status& status = rig_.status();
        counters_.holds += rig_.holds() ? 1 : 0;
        if (!last_taken_) return;
        const auto plain =
            std::make_shared<const rtr::Table>(samples::apply_plainly(*last_taken_, *rig_.settings.rules));
        const rtr::Delta surplus = diff(*engine::fit_for_rtr(plain).table, *now->table);
        if (!rig_.holds()) REQUIRE(surplus.empty());
        if (rig_.holds() && !status.sources[0].unused) REQUIRE(surplus.withdrawn.counts().vrps() == 0);
    }

    // Not after each step: a crash comes before some writes.
    void store() {
        if (random_() % 4 == 0) return;
        disk_ = rig_.state_file();
        if (random_() % 30 == 0) backup_ = disk_;
    }

    void restart() {
        const auto luck = random_() % 8;
        if (luck == 0) disk_ = backup_;
        if (luck == 1 && !disk_.empty()) disk_[random_() % disk_.size()] ^= 1U;
        rig_.restart(disk_);
        rig_.look(0);
        last_taken_.reset();
        for (Router& router : routers_) router.reconnect();
    }

    void sync(Router& router) {
        const rtr::SharedSnapshot served = rig_.served();
        const rtr::CacheState cache{.snapshot = served.get(), .fresh_session = static_cast<rtr::SessionId>(random_())};
        if (router.far_end.outdated(cache) || random_() % 10 == 0) router.reconnect();
        const rtr::Reply reply = router.far_end.receive(router.session.query(), cache);
        if (reply.kind == rtr::Reply::Kind::hang_up) return router.reconnect();

        Bytes wire = reply.head;
        const auto sink = [&](ByteView pdus) { rtr::append(wire, pdus); };
        if (reply.kind == rtr::Reply::Kind::table) encode_table(*served->table, router.version, sink);
        if (reply.kind == rtr::Reply::Kind::delta) encode_delta(served->delta_since(reply.from), router.version, sink);
        sink(reply.tail);

        ByteView input = wire;
        const Event event = router.session.receive(input);
        INFO(router.session.error().text);
        counters_.resets += event == Event::cache_reset ? 1 : 0;
        counters_.no_data += event == Event::no_data ? 1 : 0;
        if (event == Event::cache_reset || event == Event::no_data) return;
        REQUIRE(event == Event::end_of_data);
        counters_.deltas += reply.kind == rtr::Reply::Kind::delta ? 1 : 0;
        const rtr::RouterState& holding = *router.session.holding();
        REQUIRE((*holding.table == samples::as_seen_in(router.version, published_.at(holding.serial))));
    }

    std::mt19937 random_;
    Counters& counters_;
    samples::Rig rig_;
    Bytes disk_;
    Bytes backup_;
    std::array<Router, 5> routers_{{{0}, {1}, {2}, {2}, {2}}};
    std::optional<rtr::Table> last_taken_;  // where the test can know it
    std::map<rtr::Serial, rtr::Table> published_;
};

}  // namespace

TEST_CASE("after each End of Data, a router holds exactly the table that was published under that serial") {
    Counters counters;
    for (unsigned seed = 0; seed < 40; ++seed) {
        World world(seed, counters);
        for (int step = 0; step < 300; ++step) {
            INFO("seed " << seed << ", step " << step);
            world.step();
        }
    }
    // The walk must reach what it is meant to test.
    CHECK(std::min({counters.deltas, counters.resets, counters.no_data, counters.holds, counters.refusals}) > 50);
}

}  // namespace routers_model_test
