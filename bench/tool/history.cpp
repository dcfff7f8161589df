// A journal as a long run of the daemon would leave it, the same in every run but for its dates.
#include <algorithm>
#include <random>
#include <ranges>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/digest.hpp"
#include "src/journal/tables/records.hpp"
#include "src/journal/tables/schema.hpp"
#include "tool.hpp"

namespace bench {
namespace {

constexpr std::size_t moves_per_update = 50;  // each is two records
constexpr Seconds update_interval{630};       // 50,000 make a year

// A VRP goes to another AS.
struct Move {
    std::size_t place;
    rtr::Asn from;
    rtr::Asn to;
};

using Update = std::array<Move, moves_per_update>;

// Made backwards from the newest table, so that it ends in just that one. Then it is played forwards.
class Past {
public:
    Past(rtr::Table newest, std::size_t updates) : updates_(updates) {
        for_each_vrp(newest, [&](const rtr::Vrp& vrp) {
            // Of those that differ only in the AS, one moves, so that no two become the same.
            const bool is_twin =
                !vrps_.empty() && vrps_.back().prefix == vrp.prefix && vrps_.back().max_length == vrp.max_length;
            is_twin ? fixed_.add(vrp) : vrps_.push_back(vrp);
            // The workload has no two ASes in a row, so this one is new, and as common as its neighbour.
            origins_.push_back(vrp.asn + 1);
        });
        fixed_.keys = std::move(newest.keys);
        fixed_.aspas = std::move(newest.aspas);
        for (Update& update : std::views::reverse(updates_)) update = step_back();
    }

    [[nodiscard]] rtr::Table table() const {
        rtr::Table made = fixed_;
        for (const rtr::Vrp& vrp : vrps_) made.add(vrp);
        normalize(made);
        return made;
    }

    rtr::Delta step_forward() {
        rtr::Delta delta;
        for (const Move& move : updates_.at(played_++)) {
            delta.withdrawn.add(vrps_[move.place]);
            vrps_[move.place].asn = move.to;
            delta.announced.add(vrps_[move.place]);
        }
        normalize(delta.announced);
        normalize(delta.withdrawn);
        return delta;
    }

    // One VRP that the last step withdrew, from another part of the table for each `share` of 0 to 1.
    [[nodiscard]] rtr::Vrp withdrawn(double share) const {
        const Move& move = updates_.at(played_ - 1).at(static_cast<std::size_t>(share * (moves_per_update - 1)));
        return {vrps_[move.place].prefix, vrps_[move.place].max_length, move.from};
    }

private:
    // From all over the table, which is the worst for the indexes.
    Update step_back() {
        Update update{};
        const std::size_t stretch = vrps_.size() / update.size();
        for (std::size_t i = 0; i < update.size(); ++i) {
            const std::size_t place = i * stretch + static_cast<std::size_t>(random_() % stretch);
            rtr::Asn& asn = vrps_[place].asn;
            const rtr::Asn later = asn;
            while (asn == later) asn = origins_[static_cast<std::size_t>(random_() % origins_.size())];
            update.at(i) = {place, asn, later};
        }
        return update;
    }

    std::vector<Update> updates_;
    std::size_t played_ = 0;
    std::vector<rtr::Vrp> vrps_;
    rtr::Table fixed_;
    std::vector<rtr::Asn> origins_;
    std::mt19937_64 random_{2026};
};

}  // namespace

void write_journal(const std::string& path, const std::string& ccr_file, std::size_t updates) {
    const rtr::Table newest = read_table(ccr_file);
    Past past(newest, updates);
    const std::array<std::size_t, 5> sampled{1, updates / 4, updates / 2, 3 * updates / 4, updates - 1};
    const Time ended = Now::read().wall - Seconds(2);
    const Time began = ended - update_interval * static_cast<std::int64_t>(updates);

    journal::Database database(path);
    journal::prepare_schema(database);
    journal::Records records(database, true);
    // These change how fast the pages are written, not what is in them.
    database.execute("PRAGMA journal_mode = OFF; PRAGMA cache_size = -1000000");
    database.transaction([&] {
        database.run("INSERT INTO spans VALUES (NULL, ?, ?, 1, 'down')", began, ended);
        const std::int64_t span = database.last_row();
        journal::ChangeHead head{.time = began,
                                 .session = 1,
                                 .cause = engine::Cause::source,
                                 .source = "/var/lib/rpki-client",
                                 .file = "/var/lib/rpki-client/rpki.ccr",
                                 .file_hash = Digest{},
                                 .as_of = began};
        records.set_checkpoint(journal::insert_head(database, head, span), past.table());
        for (std::size_t update = 1; update <= updates; ++update) {
            const rtr::Delta delta = past.step_forward();
            head.as_of = head.time += update_interval;
            head.previous_serial = head.serial++;
            // A digest for each would take half an hour.
            head.digest = update == updates ? std::optional(digest_of(newest)) : std::nullopt;
            if (std::ranges::find(sampled, update) != sampled.end()) {
                const Digest digest = digest_of(past.table());
                const rtr::Vrp vrp = past.withdrawn(static_cast<double>(update) / static_cast<double>(updates));
                fmt::print("{} {} {} {}\n", unix_time(head.time), to_string(vrp.prefix), vrp.asn, to_hex(digest));
                head.digest = digest;
            }
            records.add(journal::insert_head(database, head, span), delta);
        }
    });
    database.execute("PRAGMA journal_mode = WAL");
}

void print_digest(const std::string& ccr_file) { fmt::print("{}\n", to_hex(digest_of(read_table(ccr_file)))); }

}  // namespace bench
