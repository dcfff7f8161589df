// One engine between validators that fail, an operator, a clock that is stepped, and followers.
#include <numeric>
#include <utility>

#include "model/fleet.hpp"
#include "model/local_laws.hpp"
#include "model/seeds.hpp"
#include "support/catch.hpp"

namespace model {
namespace {

using namespace std::chrono_literals;
using samples::Kind;
using Path = Validator::Path;
using Work = Validator::Work;

class World {
public:
    World(unsigned seed, Reached& reached, bool tells)
        : random_(seed),
          whims_(seed + 1),
          reached_(reached),
          rig_({Kind::local}, seed, {.max_age = 8h}),
          laws_(reached),
          local_laws_(reached),
          fleet_(rig_, laws_, reached, seed) {
        rpki_.set();
        for (std::size_t index = 0; index < validators_.size(); ++index) {
            Validator& one = validators_[index];
            const Kind kind = std::array{Kind::local, Kind::url, Kind::rtr}[index / 3];
            one.spec = {0, "source " + std::to_string(index), kind};
            if (index == 2 || index == 4) one.format = Validator::Format::labelled_json;
            if (index == 5) one.format = Validator::Format::undated_json;
            write(one);
        }
        rig_.on_step = [this](const engine::Outcome& outcome) {
            laws_.check_step(scene(), outcome);
            local_laws_.check_step(scene(), outcome);
        };
        if (tells) rig_.log_name = "cache";
        if (tells) fleet_.print_logs();
        rig_.settings.protect_reader = 1001;
        choose_protected();
        choose_sources();
        start(std::nullopt);
    }

    void step() {
        // A hold is where most can go wrong, so it draws restarts, reloads and further losses.
        const auto dice = rig_.holds() && below(2) == 0 ? std::array{0U, 0U, 0U, 60U, 65U}[below(5)] : below(100);
        if (dice < 30) {
            disturb(*listed_[below(listed_.size())]);
        } else if (dice < 40) {
            fix(validators_[below(validators_.size())]);
        } else if (dice < 60) {
            rpki_.flip(large_blocks + below(rpki_.size() - large_blocks));
        } else if (dice < 65) {
            restart();
        } else if (dice < 68) {
            reload();
        } else if (dice < 71) {
            step_clock();
        } else if (dice < 74) {
            follow_remedies();
        } else if (dice < 76) {
            edit_rules();
        }
        steer();
        fleet_.disturb(random_);
        if (skew_ != 0s && below(6) == 0) step_clock();
        // Some faults show only after hours in which nothing else happens.
        for (std::size_t left = below(12) == 0 ? 20 : 1; left > 0; --left) {
            pass(left > 1 ? period : Seconds(below(below(3) == 0 ? 20 : 600)));
        }
    }

private:
    std::size_t below(std::size_t bound) { return random_() % bound; }
    [[nodiscard]] Scene scene() const { return {rig_, listed_, skew_, started_, listed_at_}; }
    [[nodiscard]] Time true_time() const { return scene().true_time(); }

    void write(Validator& one) {
        one.write(rpki_, true_time());
        laws_.note_file(one.file.blocks);
    }

    void disturb(Validator& one) {
        const std::size_t dice = below(24);
        if (dice < 4) {
            one.work = std::array{Work::cut_off, Work::stopped, Work::stopped, Work::dripping}[dice];
        } else if (dice < 7) {
            set_path(one,
                     std::array{Path::missing, Path::hung, one.speaks_rtr() ? Path::no_data : Path::hung}[dice - 4]);
        } else if (dice < 10) {
            one.anchors &= ~(1U << below(3));
            write(one);
        } else if (dice < 12) {
            for (int block = 0; block < 4; ++block) one.lost.set(below(large_blocks));
            write(one);
        } else if (dice < 14 && one.format == Validator::Format::ccr) {
            // It has fallen back on an old copy of its cache. No two runs with different dates end in the same second.
            const Seconds back(below(36'000));
            if (one.file.produced_at == true_time()) return;
            write(one);
            one.file.as_of -= back;
        } else if (dice == 14 && !one.speaks_rtr()) {
            write(one);
            one.file.damaged = true;
        } else if (dice == 15) {
            one.lost.set();
            write(one);
            one.lost.reset();
        } else {
            fix(one);
        }
    }

    void fix(Validator& one) {
        one.work = Work::well;
        one.anchors = 7;
        one.lost.reset();
        set_path(one, Path::open);
    }

    static void set_path(Validator& one, Path path) {
        if (path == one.path) return;
        one.path = path;
        one.hung_since.reset();
        one.delivered = false;
    }

    // One to three, and now and then up to three of each kind.
    void choose_sources() {
        const std::vector<Validator*> before = std::exchange(listed_, {});
        const std::size_t count = 1 + below(below(8) == 0 ? validators_.size() : 3);
        if (!before.empty() && below(2) == 0) listed_.push_back(before[below(before.size())]);
        while (listed_.size() < count) {
            Validator* one = &validators_[below(validators_.size())];
            if (std::ranges::count(listed_, one) == 0) listed_.push_back(one);
        }
        std::ranges::shuffle(listed_, random_);
        rig_.settings.sources.clear();
        for (Validator* one : listed_) {
            if (std::ranges::count(before, one) == 0) introduce(*one);
            one->delivered = false;
            rig_.settings.sources.push_back(one->spec);
        }
        listed_at_ = rig_.clock.now.steady;
    }

    void introduce(Validator& one) {
        one.spec.id = ++last_reader_;
        one.delivered = one.has_reported = one.refused = false;
        one.hung_since.reset();
        one.admitted.reset();
    }

    void start(std::optional<Bytes> file) {
        for (std::size_t index = 0; index < listed_.size(); ++index) {
            introduce(*listed_[index]);
            rig_.settings.sources[index] = listed_[index]->spec;
        }
        started_ = listed_at_ = rig_.clock.now.steady;
        rig_.restart(std::move(file));
    }

    void restart() {
        const std::size_t luck = below(10);
        if (luck == 2) backup_ = rig_.state_file();
        if (below(3) == 0) {
            for (std::size_t left = below(60); left > 0; --left) {
                pass_elsewhere(period);
                fleet_.follow(period, false);
            }
            fix(*listed_.front());
            write(*listed_.front());
        }
        laws_.note_downtime();
        if (below(6) == 0) choose_sources();
        if (below(3) == 0) set_path(*listed_.front(), below(2) == 0 ? Path::missing : Path::hung);
        // A time that was stored under a wrong clock is wrong too.
        if (luck < 2 || skew_ != 0s) {
            laws_.forget_history();
            local_laws_.forget_history();
        }
        if (luck < 2) fleet_.note_lost_serials();
        start(luck < 2 ? std::optional(luck == 0 ? backup_ : Bytes()) : std::nullopt);
        if (below(2) == 0) rig_.pass(2s);
    }

    void reload() {
        choose_sources();
        rig_.reload();
    }

    void step_clock() {
        const Seconds step = skew_ != 0s ? -skew_ : Seconds(below(100'000)) - 50'000s;
        skew_ += step;
        laws_.note_clock_step(step, rig_.settings.policy);
        for (Validator* one : listed_) one->delivered = one->delivered && !one->refused;
        rig_.jump(step);
    }

    void edit_rules() {
        slurm::Rules rules;
        for (std::size_t left = below(3); left > 0; --left) {
            const rtr::Prefix block{rtr::Family::ipv4, std::uint64_t{1 + below(first_aspa_block)} << 56U, 0, 8};
            rules.push_back({.what = slurm::PrefixFilter{block}});
        }
        rig_.set_rules(std::move(rules));
    }

    // A few small blocks, so that routes, rules and faults often meet.
    std::size_t some_block() { return large_blocks + whims_() % 4; }

    void choose_protected() {
        const std::set<rtr::Vrp> routes{route_under(some_block()), route_under(some_block())};
        rig_.settings.protect = std::make_shared<const engine::ProtectedRoutes>(routes.begin(), routes.end());
    }

    slurm::Rule some_rule() {
        rtr::Vrp route = route_under(some_block());
        const auto dice = whims_() % 6;
        if (dice == 0) return {.what = slurm::PrefixFilter{route.prefix.truncated(8)}};
        if (dice == 1) return {.what = slurm::PrefixFilter{.asn = route.asn}};
        if (dice == 2) return {.what = slurm::AspaFilter{static_cast<rtr::Asn>(65'000 + first_aspa_block)}};
        if (dice == 3) ++route.asn;
        return {.what = route};
    }

    // The operator makes and removes exceptions. Each does what its dry run said.
    void steer() {
        const auto dice = whims_() % 30;
        const engine::SharedExceptions before = rig_.status().exceptions;
        if (dice == 0) {
            choose_protected();
            rig_.send({engine::ProtectRead{rig_.settings.protect_reader, rig_.settings.protect}});
        } else if (dice < 4) {
            const engine::AddException command{some_rule(), Seconds(1 + whims_() % 10'000), "ann"};
            local_laws_.note_added(rig_.clock.now.steady + command.duration);
            rehearse_and_run(command, [] {});
        } else if (dice == 4 && !before->in_force.empty()) {
            const engine::ExceptionId id = before->in_force[whims_() % before->in_force.size()].id;
            rehearse_and_run(engine::RemoveException{id, "ann"}, [&] { local_laws_.note_removed(id); });
        }
    }

    template <class Command, class Between>
    void rehearse_and_run(const Command& command, Between between) {
        Command rehearsal = command;
        rehearsal.dry_run = true;
        rig_.tick();
        const rtr::SharedSnapshot before = rig_.status().snapshot;
        const engine::Reply foretold = rig_.send({rehearsal});
        require(rig_.status().snapshot == before, "exceptions: a dry run has changed the table");
        between();
        const engine::Reply done = rig_.send({command});
        require(done.effect.has_value() == foretold.effect.has_value(), "exceptions: a dry run was wrong");
        if (!done.effect) return;
        require(*done.effect->delta == *foretold.effect->delta, "exceptions: a dry run was wrong");
        require(patch(*before->table, *done.effect->delta) == *rig_.status().snapshot->table,
                "exceptions: the records shown are not those that changed");
    }

    // Law 5: where the status says to run accept, that does something, and the advice comes to an end.
    void follow_remedies() {
        constexpr std::string_view advice = "`ccrtrctl accept";
        const auto advises_accept = [&](const engine::Problem& problem) { return problem.remedy.contains(advice); };
        for (std::size_t tries = 0; std::ranges::any_of(rig_.status().problems, advises_accept); ++tries) {
            require(tries < 3 * listed_.size() + 9, "law 5: accept does not end the problems that advise it");
            const std::string remedy = std::ranges::find_if(rig_.status().problems, advises_accept)->remedy;
            const std::string rest = remedy.substr(remedy.find(advice) + advice.size());
            const auto id = rest.starts_with('`') ? std::nullopt : std::optional<engine::AcceptId>(std::stoull(rest));
            const std::optional<engine::Effect> foretold = rig_.send({engine::Accept{id, true}}).effect;
            require(rig_.accept(id).starts_with("accepted"), "law 5: accept was advised, and does nothing");
            require(!foretold || patch(*foretold->before, *foretold->delta) == *rig_.status().snapshot->table,
                    "held: accept did not do what was foretold");
            ++reached_["accept"];
            for (std::size_t index = 0; index < listed_.size(); ++index) note_late_admission(index);
        }
    }

    // A refused file may be taken later, by `accept` or when what barred it has passed.
    void note_late_admission(std::size_t index) {
        Validator& one = *listed_[index];
        const engine::SourceStatus& status = rig_.status().sources[index];
        if (one.refused && !status.refusal && one.path == Path::open && one.delivered) note_admission(one);
    }

    void note_admission(Validator& one) {
        const bool seen_before = one.admitted && one.admitted->number == one.file.number;
        if (!seen_before) one.admitted_on_time = skew_ == 0s && true_time() - one.file.as_of <= period;
        if (!seen_before) one.admitted = one.file;
        one.refused = false;
    }

    void deliver(std::size_t index) {
        Validator& one = *listed_[index];
        if (one.path == Path::hung) {
            if (!one.hung_since) rig_.send({engine::Reading{one.spec.id, true}});
            if (!one.hung_since) one.hung_since = rig_.clock.now.steady;
            // Only a file system can hang for ever.
            const bool timed_out = one.spec.kind != Kind::local && rig_.clock.now.steady - *one.hung_since >= 2min;
            if (timed_out) set_path(one, Path::missing);
            if (!timed_out) return;
        }
        one.has_reported = true;
        if (one.path == Path::missing && one.speaks_rtr()) {
            rig_.answer(index, engine::Answered::Failure{"gone"});
        } else if (one.path == Path::missing) {
            rig_.look(index, "gone");
        } else if (one.path == Path::no_data) {
            rig_.answer(index, engine::Answered::NoData{});
        } else if (one.speaks_rtr() || !one.delivered) {
            deliver_file(index);
        }
    }

    void deliver_file(std::size_t index) {
        Validator& one = *listed_[index];
        const Validator before = one;
        // The engine may act on the file before it says whether it took it.
        if (!one.file.damaged) note_admission(one);
        if (one.speaks_rtr()) {
            rig_.answer(index, rtr::RouterState{.table = one.table});
            one.refused = rig_.status().sources[index].refusal.has_value();
        } else {
            const bool undated = one.format == Validator::Format::undated_json;
            const Digest body{static_cast<std::uint8_t>(one.file.number),
                              static_cast<std::uint8_t>(one.file.number >> 8U)};
            Result<Dataset> data = one.dataset(rig_.clock.now.wall);
            if (one.file.damaged) data = fail("it is cut short");
            one.refused = rig_.offer(index, data, undated ? std::optional(body) : std::nullopt).has_value();
        }
        if (one.refused) {
            one.admitted = before.admitted;
            one.admitted_on_time = before.admitted_on_time;
        }
        one.delivered = true;
    }

    void pass_elsewhere(Seconds time) {
        rig_.clock.pass(time);
        for (Validator& one : validators_) {
            const bool listed = std::ranges::count(listed_, &one) > 0;
            if ((listed || below(4) == 0) && one.write_if_due(rpki_, true_time(), random_))
                laws_.note_file(one.file.blocks);
        }
    }

    void pass(Seconds time) {
        pass_elsewhere(time);
        std::vector<std::size_t> order(listed_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::shuffle(order, random_);
        for (const std::size_t index : order) deliver(index);
        rig_.tick();
        for (const std::size_t index : order) note_late_admission(index);
        laws_.check_at_rest(scene());
        fleet_.follow(time, true);
        rig_.replies.clear();
    }

    std::mt19937 random_;
    std::mt19937 whims_;  // the operator's
    Reached& reached_;
    samples::Rig rig_;
    Laws laws_;
    LocalLaws local_laws_;
    Fleet fleet_;

    Blocks rpki_;
    std::array<Validator, 9> validators_;
    std::vector<Validator*> listed_;
    engine::ReaderId last_reader_ = 0;
    Seconds skew_{};
    Instant started_;
    Instant listed_at_;
    Bytes backup_;
};

}  // namespace

TEST_CASE("the laws hold in one cache after each step, whatever faults come together", "[walk]") {
    const Seeds seeds(20);
    Reached reached;
    for (unsigned seed = seeds.first; seed < seeds.end; ++seed) {
        World world(seed, reached, seeds.is_one);
        for (int step = 0; step < 200; ++step) {
            INFO("seed " << seed << ", step " << step);
            world.step();
        }
    }
    if (seeds.is_one) return;
    // The walk must reach what it is meant to test.
    for (const char* what : {"loading",
                             "no_data",
                             "stale",
                             "holding",
                             "source",
                             "refused",
                             "lost_anchor",
                             "aging",
                             "disagree",
                             "drastic",
                             "two holds",
                             "confirmed",
                             "accept",
                             "hang",
                             "hold that nothing confirms",
                             "shrunk",
                             "another table than the first source's",
                             "sound first source not in use",
                             "restart of a stale follower",
                             "frozen leader left",
                             "exception",
                             "protection",
                             "exception ran out",
                             "protection ruled out",
                             "protection spent",
                             "protection resumed"}) {
        INFO(what);
        CHECK(reached[what] >= 3);
    }
}

}  // namespace model
