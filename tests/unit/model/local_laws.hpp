#pragma once

#include <map>
#include <set>

#include "model/scene.hpp"

namespace model {

// The route that is invalid for as long as the VRP of a small block is served.
rtr::Vrp route_under(std::size_t block);

// What SLURM, the exceptions and --protect may do to the guard's table.
class LocalLaws {
public:
    explicit LocalLaws(Reached& reached) : reached_(reached) {}

    // The daemon has lost its state, or gone back to an old one. What it then has is taken on trust, once.
    void forget_history() { knows_history_ = false; }
    // Before the step that carries the command out.
    void note_added(Instant until) { next_end_ = until; }
    void note_removed(engine::ExceptionId id) { ends_.erase(id); }

    void check_step(const Scene& scene, const engine::Outcome& outcome);

private:
    void learn(const Scene& scene, const engine::Outcome& outcome);
    void check_ends(const Scene& scene);
    void check_protection(const Scene& scene, const rtr::Table& served, const slurm::Rules& rules);

    Reached& reached_;
    bool knows_history_ = true;
    std::optional<Instant> next_end_;
    std::map<engine::ExceptionId, Instant> ends_;
    std::map<engine::ExceptionId, Instant> protections_;  // their ends, also while they are suspended
    std::set<rtr::Vrp> had_protection_;                   // since the RPKI last let the route be
};

}  // namespace model
