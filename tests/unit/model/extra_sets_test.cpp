// One engine at the default settings, for weeks, with an extra set that fails in every way that we know of.
#include "ccrtrd/engine/records.hpp"
#include "model/scene.hpp"
#include "model/seeds.hpp"
#include "support/catch.hpp"

namespace model {
namespace {

using namespace std::chrono_literals;

constexpr engine::ReaderId extra_reader = 2000;
constexpr Seconds extra_max_age = std::chrono::days(7);

rtr::Prefix private_space(std::uint8_t length) { return {rtr::Family::ipv4, std::uint64_t{172} << 56U, 0, length}; }

// Those from 8 on lie outside the set's `only`.
rtr::Vrp private_vrp(std::size_t number) {
    return {{rtr::Family::ipv4, private_space(8).high | std::uint64_t{number * 2} << 48U, 0, 16}, 24, 4'242'420'000};
}

class PrivateWorld {
public:
    PrivateWorld(unsigned seed, Reached& reached)
        : random_(seed), reached_(reached), rig_({samples::Kind::local}, seed) {
        configure(true);
    }

    void step() {
        rig_.clock.pass(Seconds(1 + below(6 * 3600)));
        // The validator sometimes has a record of the set too.
        public_ = samples::numbered(0, 20 + static_cast<std::uint32_t>(below(3)));
        if (below(3) == 0) public_.add(private_vrp(1));
        normalize(public_);
        rig_.give(0, public_);

        const std::size_t dice = below(100);
        if (dice < 4) {
            offer_good_file();
        } else if (dice < 20) {
            offer_bad_file();
        } else if (dice < 30) {
            rig_.restart();
            rig_.give(0, public_);
        } else if (dice < (is_listed_ ? 31U : 60U)) {
            configure(!is_listed_);
        } else if (dice > 96) {
            is_filtered_ = !is_filtered_;
            slurm::Rules rules;
            if (is_filtered_) rules.push_back({.what = slurm::PrefixFilter{private_vrp(2).prefix}});
            rig_.set_rules(std::move(rules));
        }
        require(rig_.serves(wanted()), "law 1: the table is the validator's and the live records of the extra set");
        require(!rig_.holds(), "extra sets: one has started a hold");
    }

private:
    struct GoodFile {
        Time date;
        rtr::Table lasting;
        rtr::Table expiring;  // after a day
    };

    std::size_t below(std::size_t bound) { return random_() % bound; }
    [[nodiscard]] Time now() const { return rig_.clock.now.wall; }

    void configure(bool is_listed) {
        is_listed_ = is_listed;
        rig_.settings.extras.clear();
        if (is_listed) rig_.settings.extras.push_back({extra_reader, {"dn42", {private_space(12)}}});
        if (!is_listed) good_.reset();
        rig_.reload();
    }

    bool offer(Result<std::shared_ptr<Dataset>> data) {
        const engine::Reply reply = rig_.send({engine::FileRead{
            .reader = extra_reader, .file = "dn42", .data = std::move(data), .began = rig_.clock.now.steady}});
        rig_.send({engine::Looked{.reader = extra_reader, .refusal = reply.refusal}});
        return !reply.refusal;
    }

    void offer_good_file() {
        if (!is_listed_) return;
        GoodFile file{now(), samples::table_of({private_vrp(below(3))}),
                      samples::table_of({private_vrp(3 + below(5))})};
        const rtr::Table outside = samples::table_of({private_vrp(8 + below(5))}, {{64'496, {64'500}}});
        auto data =
            std::make_shared<Dataset>(samples::dataset(unite(unite(file.lasting, file.expiring), outside), now()));
        data->expiries[now() + 24h] = file.expiring;
        require(offer(data), "extra sets: a good file is refused");
        good_ = std::move(file);
        ++reached_["good file"];
    }

    void offer_bad_file() {
        if (!is_listed_) return;
        const auto file = [](std::size_t number, Time date) {
            return std::make_shared<Dataset>(samples::dataset(samples::table_of({private_vrp(number)}), date));
        };
        const std::size_t dice = below(4);
        if (dice == 0) require(!offer(fail("it is cut short")), "extra sets: a damaged file is taken");
        if (dice == 1) require(!offer(file(9, now())), "extra sets: a file with nothing inside `only` is taken");
        if (dice == 2) require(!offer(file(0, now() + 48h)), "extra sets: a file of the future is taken");
        if (dice == 3 && good_ && now() - good_->date < extra_max_age) {
            require(!offer(file(0, good_->date - 1h)), "extra sets: an older file is taken");
            ++reached_["older file"];
        }
    }

    rtr::Table wanted() {
        rtr::Table table = public_;
        if (good_ && now() - good_->date > extra_max_age) {
            ++reached_["too old"];
        } else if (good_) {
            table = unite(table, good_->lasting);
            if (now() < good_->date + 24h) table = unite(table, good_->expiring);
        }
        if (is_filtered_ && table.has(private_vrp(2))) ++reached_["filtered"];
        return is_filtered_ ? engine::without(std::move(table), samples::table_of({private_vrp(2)})) : table;
    }

    std::mt19937 random_;
    Reached& reached_;
    samples::Rig rig_;
    rtr::Table public_;
    std::optional<GoodFile> good_;
    bool is_listed_ = false;
    bool is_filtered_ = false;
};

}  // namespace

TEST_CASE("an extra set adds its last good VRPs inside its prefixes, for a week, and nothing else", "[walk]") {
    const Seeds seeds(10);
    Reached reached;
    for (unsigned seed = seeds.first; seed < seeds.end; ++seed) {
        PrivateWorld world(seed, reached);
        for (int step = 0; step < 400; ++step) {
            INFO("seed " << seed << ", step " << step);
            world.step();
        }
    }
    if (seeds.is_one) return;
    for (const char* what : {"good file", "older file", "too old", "filtered"}) {
        INFO(what);
        CHECK(reached[what] >= 3);
    }
}

}  // namespace model
