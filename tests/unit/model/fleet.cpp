#include "model/fleet.hpp"

namespace model {

using samples::Kind;

Fleet::Fleet(const samples::Rig& leader, const Laws& laws, Reached& reached, unsigned seed)
    : leader_(leader),
      laws_(laws),
      reached_(reached),
      near_{samples::Rig({Kind::leader}, seed, leader.settings.policy)},
      far_{samples::Rig({Kind::leader, Kind::leader}, seed, leader.settings.policy)} {
    near_.links = {{&leader}};
    far_.links = {{&near_.rig}, {&leader}};
}

void Fleet::print_logs() {
    near_.rig.log_name = "near";
    far_.rig.log_name = "far";
}

void Fleet::disturb(std::mt19937& random) {
    Follower& follower = random() % 2 == 0 ? near_ : far_;
    Link& link = follower.links[random() % follower.links.size()];
    const auto dice = random() % 100;
    if (dice < 3) {
        link.state = Link::State::refused;
    } else if (dice < 6) {
        link.state = Link::State::hung;
    } else if (dice < 14) {
        link.state = Link::State::open;
    } else if (dice < 22) {
        restart(follower);
    } else if (dice < 24) {
        const bool was_stale = follower.rig.status().stale;
        follower.rig.jump(Seconds(random() % 200'000) - Seconds(100'000));
        require(follower.rig.status().stale == was_stale, "law 3: a follower's age is on no clock that can be set");
    }
}

void Fleet::restart(Follower& follower) {
    const engine::Status before = follower.rig.status();
    follower.rig.restart();
    follower.lagging_since.reset();
    const engine::Status& after = follower.rig.status();
    if (before.stale) ++reached_["restart of a stale follower"];
    require(after.stale || !before.stale, "law 3: a restart has made a follower's data fresh");
    require(after.age >= before.age, "law 3: a restart has made a follower's data younger");
    require(after.serving == (before.snapshot && !after.stale), "law 4: a follower does not serve its stored table");
}

void Fleet::ask(Follower& follower, bool leader_is_up) {
    for (std::size_t index = 0; index < follower.links.size(); ++index) {
        const Link& link = follower.links[index];
        const rtr::SharedSnapshot served = link.to->served();
        if (link.state == Link::State::hung || link.to->status().loading) continue;
        if (link.state == Link::State::refused || (link.to == &leader_ && !leader_is_up)) {
            follower.rig.answer(index, engine::Answered::Failure{"Connection refused"});
        } else if (served) {
            follower.rig.answer(index, rtr::RouterState{2, served->session, served->serial, served->table});
        } else {
            follower.rig.answer(index, engine::Answered::NoData{});
        }
        check(follower);
    }
    follower.rig.tick();
    check(follower);
}

void Fleet::check(Follower& follower) {
    const engine::Status& status = follower.rig.status();
    if (!status.serving) return require(!status.problems.empty(), "law 5: a follower has no table, and is silent");
    const rtr::Snapshot& snapshot = *status.snapshot;
    const rtr::Table& leaders = laws_.published(snapshot.session, snapshot.serial);
    require(snapshot.table.get() == &leaders || *snapshot.table == leaders,
            "law 1: a follower's table is its leader's");
    require(!follower.rig.settings.policy.too_old(status.age), "law 4: a follower's staleness is late");
    if (!status.sources.front().in_use) {
        require(follower.rig.problem(engine::Problem::Code::source) != nullptr,
                "law 5: the first leader is not in use");
    }
}

// The far follower must not stay with a frozen near one while it can reach the cache itself.
void Fleet::check_no_freeze(bool leader_is_up) {
    const rtr::SharedSnapshot theirs = leader_.served();
    const rtr::SharedSnapshot ours = far_.rig.status().snapshot;
    const Instant now = far_.rig.clock.now.steady;
    const bool reaches = leader_is_up && far_.links[1].state == Link::State::open;
    if (!reaches || !theirs || !ours || theirs->session != ours->session) return far_.lagging_since.reset();
    if (ours->serial == theirs->serial) {
        far_.in_step = true;
        if (far_.lagging_since && far_.rig.status().sources[1].in_use) ++reached_["frozen leader left"];
        return far_.lagging_since.reset();
    }
    if (!far_.lagging_since) far_.lagging_since = now;
    const Seconds limit = far_.rig.settings.policy.failover_after + 2 * period;
    require(!far_.in_step || now - *far_.lagging_since <= limit, "law 2: a follower stays with a frozen leader");
}

void Fleet::follow(Seconds passed, bool leader_is_up) {
    for (Follower* follower : {&near_, &far_}) {
        follower->rig.clock.pass(passed);
        ask(*follower, leader_is_up);
    }
    check_no_freeze(leader_is_up);
}

}  // namespace model
