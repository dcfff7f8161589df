// The changes and events of a time, as sums.
#include "questions/queries.hpp"

namespace ccrtrd::journal::queries {

Activity activity(JournalDb& db, Time since, Time until, std::size_t most_buckets) {
    constexpr std::size_t most_gaps = 1000;
    Database& database = db.database();
    const auto parts = static_cast<std::int64_t>(most_buckets);
    const std::int64_t width = std::max<std::int64_t>(((until - since).count() + parts - 1) / parts, 1);
    Activity found{.bucket_length = Seconds(width), .gaps = last_gaps(db, since, until, most_gaps)};
    for (Time from = since; from <= until && found.buckets.size() < most_buckets; from += Seconds(width)) {
        found.buckets.push_back({from, from + Seconds(width - 1)});
    }
    found.buckets.back().until = until;
    // `until` itself may lie just past a whole number of buckets.
    const auto bucket_of = [&](const Rows& rows) -> Activity::Bucket& {
        return found.buckets[std::min(static_cast<std::size_t>(rows.number(0)), found.buckets.size() - 1)];
    };

    for (Rows rows =
             database.query("SELECT (time - ?1) / ?3, count(*), sum(announcements), sum(withdrawals), "
                            "sum(invalidated), sum(recovered) "
                            "FROM changes LEFT JOIN impacts USING (change) "
                            "WHERE change >= ?4 AND time BETWEEN ?1 AND ?2 AND announcements IS NOT NULL GROUP BY 1",
                            since, until, width, first_change_since(database, since).value_or(INT64_MAX));
         rows.next();) {
        Activity::Bucket& bucket = bucket_of(rows);
        bucket.changes += rows.number(1);
        bucket.announced += rows.number(2);
        bucket.withdrawn += rows.number(3);
        bucket.invalidated += rows.number(4);
        bucket.recovered += rows.number(5);
    }
    for (Rows rows = database.query("SELECT (time - ?1) / ?3, sum(kind = 'held'), sum(kind = 'switched') FROM events "
                                    "WHERE time BETWEEN ?1 AND ?2 AND kind IN ('held', 'switched') GROUP BY 1",
                                    since, until, width);
         rows.next();) {
        Activity::Bucket& bucket = bucket_of(rows);
        bucket.waits += rows.number(1);
        bucket.switches += rows.number(2);
    }
    if (Rows oldest = database.query("SELECT time FROM changes ORDER BY change LIMIT 1"); oldest.next()) {
        found.oldest = oldest.time(0);
    }
    return found;
}

}  // namespace ccrtrd::journal::queries
