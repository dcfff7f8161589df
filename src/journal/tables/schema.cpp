#include "tables/schema.hpp"

#include "tables/repositories.hpp"

namespace ccrtrd::journal {
namespace {

constexpr std::int64_t application_id = 0x63637274;  // "ccrt"
constexpr std::int64_t schema_version = 2;

// A new journal is made as one of version 1 and then upgraded, so that all journals have the same schema.
constexpr const char* tables_of_version_1 = R"(
CREATE TABLE about (id TEXT NOT NULL, gap TEXT);
INSERT INTO about VALUES (lower(hex(randomblob(6))), NULL);
CREATE TABLE spans (span INTEGER PRIMARY KEY AUTOINCREMENT, began INTEGER NOT NULL, ended INTEGER NOT NULL,
    first_change INTEGER NOT NULL, gap_before TEXT NOT NULL);
CREATE TABLE changes (change INTEGER PRIMARY KEY, time INTEGER NOT NULL, session INTEGER NOT NULL,
    serial INTEGER NOT NULL, previous_serial INTEGER NOT NULL, cause TEXT, source TEXT, file TEXT, file_hash BLOB,
    digest BLOB, as_of INTEGER NOT NULL, after_gap INTEGER NOT NULL, span INTEGER NOT NULL, announcements INTEGER,
    withdrawals INTEGER);
CREATE INDEX changes_by_time ON changes (span, time);
CREATE TABLE deltas (change INTEGER PRIMARY KEY, records BLOB NOT NULL);
CREATE TABLE vrps (family INTEGER, address BLOB, length INTEGER, change INTEGER, max_length INTEGER, asn INTEGER,
    announced INTEGER NOT NULL, PRIMARY KEY (family, address, length, change, max_length, asn)) WITHOUT ROWID;
CREATE TABLE ases (asn INTEGER, change INTEGER, PRIMARY KEY (asn, change)) WITHOUT ROWID;
CREATE TABLE impacts (change INTEGER PRIMARY KEY, invalidated INTEGER NOT NULL, recovered INTEGER NOT NULL,
    cut_off INTEGER NOT NULL, prefixes INTEGER NOT NULL, known_routes INTEGER NOT NULL);
CREATE TABLE routes (change INTEGER, place INTEGER, effect TEXT NOT NULL, prefix TEXT NOT NULL, origin INTEGER,
    path TEXT, peer TEXT, peer_asn INTEGER, validity TEXT, aspa TEXT, cause TEXT,
    PRIMARY KEY (change, place)) WITHOUT ROWID;
CREATE TABLE rules (change INTEGER, place INTEGER, added INTEGER NOT NULL, file TEXT, entry TEXT, rule TEXT,
    comment TEXT, prefix TEXT, max_length INTEGER, asn INTEGER, PRIMARY KEY (change, place)) WITHOUT ROWID;
CREATE TABLE checkpoint (piece INTEGER PRIMARY KEY, change INTEGER NOT NULL, records BLOB NOT NULL);
CREATE TABLE events (event INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, kind TEXT NOT NULL,
    level TEXT NOT NULL, text TEXT);
)";

// It moves no row, so it takes neither time nor room. CROSS JOIN makes SQLite look into each large change by its key.
constexpr const char* upgrade_to_version_2 = R"(
ALTER TABLE vrps RENAME TO vrps_by_prefix;
ALTER TABLE ases RENAME TO ases_by_number;
CREATE TABLE large_changes (change INTEGER PRIMARY KEY);
CREATE TABLE vrps_by_change (change INTEGER, family INTEGER, address BLOB, length INTEGER, max_length INTEGER,
    asn INTEGER, announced INTEGER NOT NULL, PRIMARY KEY (change, announced, family, address, length, max_length, asn))
    WITHOUT ROWID;
CREATE TABLE ases_by_change (change INTEGER, asn INTEGER, PRIMARY KEY (change, asn)) WITHOUT ROWID;
CREATE VIEW vrps AS SELECT family, address, length, change, max_length, asn, announced FROM vrps_by_prefix UNION ALL
    SELECT family, address, length, change, max_length, asn, announced FROM large_changes
    CROSS JOIN vrps_by_change USING (change) WHERE announced IN (0, 1);
CREATE VIEW ases AS SELECT asn, change FROM ases_by_number UNION ALL
    SELECT asn, change FROM large_changes CROSS JOIN ases_by_change USING (change);
CREATE TABLE exceptions (id INTEGER NOT NULL, rule TEXT NOT NULL, prefix TEXT, max_length INTEGER, asn INTEGER,
    author TEXT, comment TEXT, protects INTEGER NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL,
    began_change INTEGER NOT NULL, began INTEGER NOT NULL, ended_change INTEGER, ended INTEGER);
ALTER TABLE changes ADD COLUMN manifests_lost INTEGER;
ALTER TABLE changes ADD COLUMN since_hold INTEGER;
CREATE TABLE manifest_losses (change INTEGER, place INTEGER, host TEXT NOT NULL, lost INTEGER NOT NULL,
    had INTEGER NOT NULL, PRIMARY KEY (change, place)) WITHOUT ROWID;
CREATE TABLE repositories (time INTEGER, host TEXT, manifests INTEGER NOT NULL, newest INTEGER,
    PRIMARY KEY (time, host)) WITHOUT ROWID;
PRAGMA user_version = 2;
)";

}  // namespace

void prepare_schema(Database& database) {
    if (database.number("SELECT count(*) FROM sqlite_master") == 0) {
        database.execute("PRAGMA auto_vacuum = INCREMENTAL");
        database.transaction([&] {
            database.execute(tables_of_version_1);
            database.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = 1", application_id));
        });
    }
    if (database.number("PRAGMA application_id") != application_id) throw Damaged("it is another program's database");
    if (database.number("PRAGMA user_version") == 1) {
        database.transaction([&] { database.execute(upgrade_to_version_2); });
    }
    if (const std::int64_t version = database.number("PRAGMA user_version").value_or(0); version != schema_version) {
        throw std::runtime_error(fmt::format("it has schema version {}, want {}", version, schema_version));
    }
    // A power cut may cost the last changes, which is a gap like any other, but never the file.
    database.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA temp_store = MEMORY");
    // Some distributions make SQLite overwrite all that is deleted, which doubles what pruning writes.
    database.execute("PRAGMA secure_delete = OFF");
}

Sequence insert_head(Database& database, const ChangeHead& head, std::int64_t span) {
    database.run("INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL, NULL)",
                 head.time, head.session, head.serial, head.previous_serial, head.cause, head.source, head.file,
                 head.file_hash, head.digest, head.as_of, head.after_gap ? 1 : 0, span);
    const Sequence sequence = database.last_row();
    if (head.losses) store_losses(database, sequence, *head.losses);
    return sequence;
}

ChangeHead head_of(Database& database, Sequence sequence) {
    Rows row = database.query(
        "SELECT time, session, serial, previous_serial, cause, source, file, file_hash, digest, as_of, after_gap, "
        "invalidated, recovered, cut_off, prefixes, known_routes, manifests_lost, since_hold "
        "FROM changes LEFT JOIN impacts USING (change) WHERE change = ?",
        sequence);
    if (!row.next()) throw Damaged(fmt::format("change {} is missing", sequence));
    const auto count = [&](int column) { return static_cast<std::size_t>(row.number(column)); };
    std::optional<verify::ImpactCounts> impact;
    if (!row.is_null(11)) impact = {count(11), count(12), count(13), count(14), count(15)};
    std::optional<ManifestLosses> losses;
    if (!row.is_null(16)) losses = {listed_losses(database, sequence), count(16), row.number(17) != 0};
    const std::optional<engine::Cause> cause = row.named<engine::Cause>(4);
    const bool is_local = engine::is_local_rule(cause);
    return {sequence,
            row.time(0),
            static_cast<rtr::SessionId>(row.number(1)),
            static_cast<rtr::Serial>(row.number(2)),
            static_cast<rtr::Serial>(row.number(3)),
            cause,
            row.text(5),
            is_local ? "" : std::string(row.text(6)),
            is_local ? std::nullopt : row.digest(7),
            row.digest(8),
            row.time(9),
            row.number(10) != 0,
            impact,
            false,
            std::move(losses)};
}

std::optional<rtr::Prefix> prefix_in(const Rows& rows, int column) {
    if (rows.is_null(column)) return std::nullopt;
    const Result<rtr::Prefix> prefix = rtr::parse_prefix(rows.text(column));
    if (!prefix) throw Damaged("a prefix is not valid");
    return *prefix;
}

}  // namespace ccrtrd::journal
