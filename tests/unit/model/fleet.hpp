#pragma once

#include "model/laws.hpp"

namespace model {

// Two followers of one cache. The far one lists the near one first, and the cache second.
class Fleet {
public:
    Fleet(const samples::Rig& leader, const Laws& laws, Reached& reached, unsigned seed);

    // Now and then cuts or fixes a link, restarts a follower, or steps its clock.
    void print_logs();
    void disturb(std::mt19937& random);
    // Lets the time pass, has each follower ask, and checks the laws.
    void follow(Seconds passed, bool leader_is_up);
    // The leader has lost serials, so followers may be right to pass it by.
    void note_lost_serials() { far_.in_step = false; }

private:
    struct Link {
        enum class State { open, refused, hung };
        const samples::Rig* to = nullptr;
        State state = State::open;
    };

    struct Follower {
        samples::Rig rig;
        std::vector<Link> links;
        bool in_step = false;
        std::optional<Instant> lagging_since;
    };

    void restart(Follower& follower);
    void ask(Follower& follower, bool leader_is_up);
    void check(Follower& follower);
    void check_no_freeze(bool leader_is_up);

    const samples::Rig& leader_;
    const Laws& laws_;
    Reached& reached_;
    Follower near_;
    Follower far_;
};

}  // namespace model
