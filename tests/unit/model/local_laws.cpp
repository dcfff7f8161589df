#include "model/local_laws.hpp"

#include <algorithm>
#include <utility>

#include "rtr/delta.hpp"

namespace model {
namespace {

using namespace std::chrono_literals;

// A stored end is good to a few seconds.
constexpr Seconds slack = 7s;

const rtr::Vrp& vrp_in(const engine::Exception& exception) { return std::get<rtr::Vrp>(exception.rule.what); }

// All of the model's VRPs and routes are /24s, so only those of the same prefix bear on a route.
bool has_other_origin(const rtr::Table& table, const rtr::Vrp& route) {
    return std::ranges::any_of(std::array<rtr::Asn, 2>{64'496, 64'498},
                               [&](rtr::Asn asn) { return table.has({route.prefix, 24, asn}); });
}

bool has_expired(const Dataset& data, const rtr::Vrp& vrp, Time now) {
    return std::ranges::any_of(data.expiries,
                               [&](const auto& some) { return some.first <= now && some.second.has(vrp); });
}

bool rpki_rejects(const Dataset& data, const rtr::Vrp& route, Time now) {
    const rtr::Vrp holders{route.prefix, 24, 64'496};
    return data.table->has(holders) && !has_expired(data, holders, now);
}

bool speaks_against(const slurm::Rule& rule, const rtr::Vrp& route) {
    const auto* filter = std::get_if<slurm::PrefixFilter>(&rule.what);
    return filter != nullptr && (!filter->prefix || filter->prefix->covers(route.prefix)) &&
           (!filter->asn || filter->asn == route.asn);
}

// RFC 8416 on whole blocks, which is all that the model's filters take.
rtr::Table ruled_plainly(const Dataset& data, const slurm::Rules& rules, Time now) {
    Blocks wanted = blocks_of(*data.table);
    for (const auto& [time, records] : data.expiries) {
        if (time <= now) wanted &= ~blocks_of(records);
    }
    rtr::Table added;
    for (const slurm::Rule& rule : rules) {
        const auto* filter = std::get_if<slurm::PrefixFilter>(&rule.what);
        if (filter != nullptr && filter->prefix)
            wanted.reset(static_cast<std::size_t>(filter->prefix->high >> 56U) - 1);
        if (const auto* aspa = std::get_if<slurm::AspaFilter>(&rule.what)) wanted.reset(aspa->customer - 65'000);
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what)) added.add(*vrp);
    }
    normalize(added);
    return unite(table_of(wanted), added);
}

}  // namespace

rtr::Vrp route_under(std::size_t block) {
    return {{rtr::Family::ipv4, std::uint64_t{block + 1} << 56U, 0, 24}, 24, 64'497};
}

void LocalLaws::check_step(const Scene& scene, const engine::Outcome& outcome) {
    learn(scene, outcome);
    check_ends(scene);
    const engine::Status& status = *outcome.status;
    if (!status.snapshot) return;

    slurm::Rules rules = *scene.rig.settings.rules;
    for (const engine::Exception& exception : status.exceptions->in_force) rules.push_back(exception.rule);
    require(*status.snapshot->table == ruled_plainly(*status.data, rules, scene.rig.clock.now.wall),
            "law 1: only expiry, local rules and exceptions come after the guard");
    check_protection(scene, *status.snapshot->table, rules);
}

void LocalLaws::learn(const Scene& scene, const engine::Outcome& outcome) {
    const engine::ExceptionState& state = *outcome.status->exceptions;
    if (!std::exchange(knows_history_, true)) {
        ends_.clear();
        protections_.clear();
        had_protection_ = {state.spent.begin(), state.spent.end()};
        for (const engine::Exception& exception : state.in_force) {
            ends_[exception.id] = exception.until.steady;
        }
        for (const auto* list : {&state.in_force, &state.suspended}) {
            for (const engine::Exception& exception : *list) {
                if (!exception.protects) continue;
                protections_[exception.id] = exception.until.steady;
                had_protection_.insert(vrp_in(exception));
            }
        }
        return;
    }
    const auto see = [&](const Dataset& data) {
        std::erase_if(had_protection_,
                      [&](const rtr::Vrp& route) { return !rpki_rejects(data, route, scene.rig.clock.now.wall); });
    };
    for (const engine::Event& event : outcome.events) {
        if (const auto* published = std::get_if<engine::event::Published>(&event)) see(*published->run->data);
        const auto* made = std::get_if<engine::event::ExceptionsMade>(&event);
        if (made == nullptr) continue;
        for (const engine::Exception& exception : made->exceptions) {
            if (const auto known = protections_.find(exception.id); known != protections_.end()) {
                ++reached_["protection resumed"];
                ends_[exception.id] = known->second;
                continue;
            }
            ++reached_[exception.protects ? "protection" : "exception"];
            ends_[exception.id] = exception.protects ? scene.now() + scene.policy().protect_for : next_end_.value();
            if (!exception.protects) continue;
            protections_[exception.id] = ends_[exception.id];
            require(std::ranges::binary_search(*scene.rig.settings.protect, vrp_in(exception)),
                    "protect: a route is not listed");
            require(had_protection_.insert(vrp_in(exception)).second,
                    "protect: it is renewed, and the route was never sound");
        }
    }
    if (outcome.status->data) see(*outcome.status->data);
}

void LocalLaws::check_ends(const Scene& scene) {
    const std::vector<engine::Exception>& in_force = scene.rig.status().exceptions->in_force;
    for (const engine::Exception& exception : in_force) {
        const auto end = ends_.find(exception.id);
        require(end != ends_.end(), "exceptions: one is in force that was removed, or never made");
        require(scene.now() < end->second + slack, "law 4: an exception outlasts its time");
        require(std::chrono::abs(exception.until.wall - scene.rig.clock.now.wall - (end->second - scene.now())) <=
                    2 * slack,
                "exceptions: the date of an end is wrong");
    }
    for (const auto& [id, end] : std::exchange(ends_, {})) {
        const auto found = std::ranges::find(in_force, id, &engine::Exception::id);
        if (found != in_force.end()) {
            ends_[id] = end;
        } else if (scene.now() >= end - slack) {
            ++reached_["exception ran out"];
        } else {
            require(protections_.contains(id), "exceptions: one has ended before its time");
        }
    }
}

void LocalLaws::check_protection(const Scene& scene, const rtr::Table& served, const slurm::Rules& rules) {
    const engine::Status& status = scene.rig.status();
    const auto is_ruled_out = [&](const rtr::Vrp& route) {
        const auto allows_it = [&](const engine::Exception& one) {
            const auto* vrp = std::get_if<rtr::Vrp>(&one.rule.what);
            return !one.protects && vrp != nullptr && *vrp == route;
        };
        if (std::ranges::any_of(status.exceptions->in_force, allows_it)) return false;
        return served.has({route.prefix, 24, 64'498}) ||
               std::ranges::any_of(rules, [&](const slurm::Rule& rule) { return speaks_against(rule, route); });
    };
    bool wants_problem = false;
    for (const engine::Exception& exception : status.exceptions->in_force) {
        if (!exception.protects) continue;
        wants_problem = true;
        require(rpki_rejects(*status.data, vrp_in(exception), scene.rig.clock.now.wall),
                "protect: it outlasts the fault");
        require(!is_ruled_out(vrp_in(exception)), "protect: it goes against a local rule");
    }
    for (const rtr::Vrp& route : *scene.rig.settings.protect) {
        if (served.has(route) || !has_other_origin(served, route)) continue;
        wants_problem = true;
        require(is_ruled_out(route) || std::ranges::binary_search(status.exceptions->spent, route),
                "protect: it does not come back when the local rule goes");
        ++reached_[is_ruled_out(route) ? "protection ruled out" : "protection spent"];
        require(is_ruled_out(route) || had_protection_.contains(route),
                "protect: a route is invalid, and had no protection");
    }
    require((scene.rig.problem(engine::Problem::Code::protecting) != nullptr) == wants_problem, "law 5: protecting");
}

}  // namespace model
