// The seven laws in any arrangement of caches, at default settings, over days of simulated time.
#include "model/network.hpp"

#include <numeric>

#include "model/seeds.hpp"
#include "support/catch.hpp"

namespace network {
namespace {

using namespace std::chrono_literals;
using Mode = Validator::Mode;
using Code = engine::Problem::Code;
using Reached = std::map<std::string, int>;

const engine::Policy defaults;

void demand(bool holds, const char* law) {
    if (!holds) FAIL(law);
}

class Walk {
public:
    // One walk in twelve has a global table. The others are far quicker.
    Walk(unsigned seed, Reached& reached, bool tells)
        : random_(seed), reached_(reached), block_size_(seed % 12 == 3 ? 17'000 : 1100) {
        for (Validator& one : validators_) {
            one.period = std::array{10min, 30min, 60min}[below(3)];
            one.phase = static_cast<int>(below(6)) * tick;
            one.lag = std::chrono::minutes(2 + below(11));
        }
        caches_ = arrange(validators_, random_);
        seen_.resize(caches_.size());
        for (std::size_t index = 0; index < caches_.size(); ++index) {
            if (tells) describe(index);
            caches_[index].rig->on_step = [this, index](const engine::Outcome& outcome) { check_step(index, outcome); };
        }
    }

    void run() {
        pass(3h);
        for (int round = 0; round < 6; ++round) {
            validators_[below(3)].mode = static_cast<Mode>(below(5));
            pass(std::array{30min, 120min, 600min}[below(3)]);
        }
        set_all(Mode::well);
        pass(10h);
        for (const Cache& cache : caches_) require_whole(cache, "law 2: validators are well, and the table is not");

        constexpr std::array stories{&Walk::calm,      &Walk::bad_last_run, &Walk::brief_loss,
                                     &Walk::real_loss, &Walk::all_die,      &Walk::all_are_isolated};
        (this->*stories[below(stories.size())])();
        if (!is_global()) return;
        // Few walks have a global table, and only they can show law 7 for a first source that is read over RTR.
        rpki_.has.set();
        set_all(Mode::well);
        pass(10h);
        all_die();
    }

private:
    struct Seen {
        std::optional<Blocks> blocks;
        Time stale_at;
    };

    std::size_t below(std::size_t bound) { return random_() % bound; }
    [[nodiscard]] Time now() const { return caches_.front().rig->clock.now.wall; }
    [[nodiscard]] bool is_global() const { return block_size_ > 10'000; }
    Mode some_loss() { return below(2) == 0 ? Mode::loses_block : Mode::loses_repository; }

    void describe(std::size_t index) {
        Cache& cache = caches_[index];
        cache.rig->log_name = fmt::format("{} {}", cache.follows ? "follower" : "cache", index);
        for (const Link& link : cache.links) {
            const auto peer = std::ranges::find(caches_, link.cache, [](const Cache& one) { return &one; });
            constexpr std::array kinds{"file of validator", "RTR of validator", "RTR of cache", "export of cache"};
            fmt::print("{} reads the {} {}\n", cache.rig->log_name, kinds.at(static_cast<std::size_t>(link.kind)),
                       link.cache != nullptr ? peer - caches_.begin() : link.validator - validators_.data());
        }
    }

    void set_all(Mode mode) {
        for (Validator& one : validators_) one.mode = mode;
    }

    void pass(Seconds time, const std::function<void(const Cache&)>& check = nullptr) {
        for (; time > 0s; time -= tick) {
            for (Cache& cache : caches_) cache.rig->clock.pass(tick);
            if (below(4) != 0) ++rpki_.end_of_singles;
            if (below(4) == 0) ++rpki_.first_single;
            for (Validator& one : validators_) one.run(rpki_, block_size_, now());
            std::vector<std::size_t> order(caches_.size());
            std::iota(order.begin(), order.end(), 0);
            std::ranges::shuffle(order, random_);
            for (const std::size_t index : order) {
                Cache& cache = caches_[index];
                if (below(200) == 0) restart(cache);
                cache.read_sources();
                check_at_rest(cache);
                if (check) check(cache);
            }
        }
    }

    void restart(Cache& cache) {
        cache.rig->tick();
        const engine::Status before = cache.rig->status();
        cache.restart();
        const engine::Status& after = cache.rig->status();
        demand(after.age >= before.age && after.stale >= before.stale, "law 3: a restart has made data younger");
        demand(after.holds.size() == before.holds.size(), "law 6: a restart has ended a hold");
        if (!after.holds.empty()) ++reached_["restart during a hold"];
    }

    void check_step(std::size_t index, const engine::Outcome& outcome) {
        const engine::Status& status = *outcome.status;
        if (!status.snapshot) return;
        const Cache& cache = caches_[index];
        const rtr::Snapshot& snapshot = *status.snapshot;
        const auto identity = identity_of(*snapshot.table);
        demand(!status.holds.empty() || cache.given.contains(identity), "law 1: with no hold, the table is one file");
        demand(published_.try_emplace({snapshot.session, snapshot.serial}, identity).first->second == identity,
               "law 1: a serial names one table in the whole fleet");
        demand(status.stale || status.age <= defaults.max_age, "law 4: staleness is late");

        Seen& seen = seen_[index];
        const Blocks has = blocks_in(*snapshot.table);
        if (seen.blocks && !cache.follows) check_blocks(*seen.blocks, has, now() > seen.stale_at, outcome);
        seen = {has, status.as_of + defaults.max_age};
    }

    void check_blocks(const Blocks& had, const Blocks& has, bool was_stale, const engine::Outcome& outcome) {
        const bool is_confirmed = std::ranges::any_of(outcome.events, [](const engine::Event& event) {
            const auto* released = std::get_if<engine::event::Released>(&event);
            return released != nullptr && released->why == engine::event::Released::Why::confirmed;
        });
        if (is_confirmed) ++reached_["confirmed"];
        // Only a CCR shows that the small block is a repository's.
        const Blocks lost = had & ~has & ~Blocks().set(small_block);
        demand(lost.none() || is_confirmed || was_stale, "law 6: a suspect loss has gone out with no second look");
    }

    void check_at_rest(const Cache& cache) {
        const engine::Status& status = cache.rig->status();
        for (const engine::Problem& problem : status.problems) {
            ++reached_[name_of(problem.code)];
        }
        const auto has = [&cache](Code code) { return cache.rig->problem(code) != nullptr; };
        demand(has(Code::holding) == !status.holds.empty() && has(Code::stale) == status.stale, "law 5: stale or held");
        demand(status.serving || !status.problems.empty(), "law 5: routers get no table, in silence");
        if (status.serving && !status.sources.front().in_use) {
            ++reached_["failover"];
            demand(has(Code::source), "law 5: the first source is not in use, in silence");
        }
    }

    static void require_whole(const Cache& cache, const char* law) {
        const rtr::SharedSnapshot& snapshot = cache.rig->status().snapshot;
        demand(snapshot && blocks_in(*snapshot->table).all(), law);
    }

    // Whether a table can have reached this cache by a link that `is_meant`.
    bool is_fed_by(const Cache& cache, const std::function<bool(const Cache&, const Link&)>& is_meant) const {
        std::vector<const Cache*> upstream{&cache};
        for (std::size_t next = 0; next < upstream.size(); ++next) {
            for (const Link& link : upstream[next]->links) {
                if (is_meant(*upstream[next], link)) return true;
                if (link.cache != nullptr && std::ranges::count(upstream, link.cache) == 0)
                    upstream.push_back(link.cache);
            }
        }
        return false;
    }

    void calm() {
        ++reached_["calm"];
        pass(24h, [](const Cache& cache) {
            const auto is_file = [](const Link& link) { return link.kind == Link::Kind::file; };
            const engine::Status& status = cache.rig->status();
            demand(status.healthy() && status.holds.empty(), "a false alarm: all is well");
            if (!is_file(cache.links.front()) || std::ranges::count_if(cache.links, is_file) > 1) return;
            demand(status.sources.front().in_use, "a healthy validator has been left for another cache");
        });
    }

    // A loss of a repository's few records shows only in the manifests, which RTR does not carry.
    void pass_with_whole_tables(Seconds time, Mode loss, const char* law) {
        const auto hides_manifests = [](const Cache& /*reader*/, const Link& link) {
            return link.kind == Link::Kind::validators_rtr;
        };
        pass(time, [&](const Cache& cache) {
            if (loss != Mode::loses_repository || !is_fed_by(cache, hides_manifests)) require_whole(cache, law);
        });
    }

    void bad_last_run() {
        ++reached_["bad last run"];
        const Mode loss = some_loss();
        set_all(loss);
        pass_with_whole_tables(1h, loss, "law 6: one bad run has been served");
        set_all(Mode::dead);
        pass_with_whole_tables(30h, loss, "law 6: one bad run has been served");
    }

    void brief_loss() {
        ++reached_["brief loss"];
        const Mode loss = some_loss();
        set_all(loss);
        pass_with_whole_tables(1h, loss, "law 6: a brief loss has been served");
        set_all(Mode::well);
        pass_with_whole_tables(5h, loss, "law 6: a brief loss has been served");
    }

    void real_loss() {
        ++reached_["real loss"];
        const std::size_t block = below(2) == 0 ? 0 : small_block;
        rpki_.has.reset(block);
        const std::uint32_t newborn = rpki_.end_of_singles + 5;
        pass(static_cast<int>(caches_.size()) * (defaults.failover_after + defaults.hold_time + 2h));
        pass(15h, [&](const Cache& cache) {
            const rtr::SharedSnapshot served = cache.rig->served();
            demand(served && has_single(*served->table, newborn), "law 2: new records do not arrive");
            demand(!blocks_in(*served->table)[block], "laws 2 and 6: a real loss goes out, and stays out");
        });
    }

    void require_all_stale() {
        const auto is_exempt = [this](const Cache& reader, const Link& link) {
            return !is_global() && link.speaks_rtr() && &link == reader.links.data();
        };
        const auto is_rtr = [](const Cache& /*reader*/, const Link& link) { return link.speaks_rtr(); };
        for (const bool across_rtr : {false, true}) {
            pass(defaults.max_age + (across_rtr ? 0h : 1h),
                 [](const Cache& cache) { require_whole(cache, "law 6: a dead or isolated validator has withdrawn"); });
            for (const Cache& cache : caches_) {
                if (is_fed_by(cache, is_exempt) || (!across_rtr && is_fed_by(cache, is_rtr))) continue;
                ++reached_[is_fed_by(cache, is_rtr) ? "dead data across RTR" : "dead data"];
                demand(!cache.rig->status().serving, "law 7: dead data is still served");
            }
        }
    }

    void all_die() {
        set_all(Mode::dead);
        require_all_stale();
    }

    void all_are_isolated() {
        set_all(Mode::isolated);
        require_all_stale();
    }

    std::mt19937 random_;
    Reached& reached_;
    std::size_t block_size_;
    Content rpki_;
    std::array<Validator, 3> validators_;
    std::deque<Cache> caches_;
    std::vector<Seen> seen_;
    std::map<std::pair<rtr::SessionId, rtr::Serial>, std::pair<std::size_t, std::uint64_t>> published_;
};

}  // namespace

TEST_CASE("the seven laws hold in any arrangement of caches", "[walk]") {
    const model::Seeds seeds(SANITIZED ? 6 : 72);
    Reached reached;
    for (unsigned seed = seeds.first; seed < seeds.end; ++seed) {
        INFO("seed " << seed);
        Walk(seed, reached, seeds.is_one).run();
    }
    // The walk must reach what it is meant to test.
    const std::vector<const char*> always{"holding", "source", "failover"};
    const std::vector<const char*> in_many_walks{"confirmed",
                                                 "stale",
                                                 "repository",
                                                 "calm",
                                                 "bad last run",
                                                 "brief loss",
                                                 "real loss",
                                                 "dead data",
                                                 "dead data across RTR",
                                                 "restart during a hold"};
    for (const char* what : seeds.end - seeds.first >= 60 ? in_many_walks : always) {
        INFO(what);
        CHECK((seeds.is_one || reached[what] >= 2));
    }
}

}  // namespace network
