#include "tables/database.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sqlite3.h>

#include "ccrtrd/base/file.hpp"

namespace ccrtrd::journal {
namespace {

// Questions wait behind a write, so it does not wait long for another program's lock.
constexpr int lock_patience_ms = 200;

void check(int code, sqlite3* connection) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return;
    if (code == SQLITE_NOMEM) throw std::bad_alloc();
    // Our statements fit our schema, so an error in one means that the schema is not as we wrote it.
    const bool damaged =
        code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR || code == SQLITE_CONSTRAINT;
    if (damaged) throw Damaged(sqlite3_errmsg(connection));
    if (code == SQLITE_READONLY) throw ReadOnly(sqlite3_errmsg(connection));
    throw std::runtime_error(sqlite3_errmsg(connection));
}

void finish_statement(sqlite3_stmt* statement) {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
}

}  // namespace

Rows::Rows(sqlite3_stmt* statement) : statement_(statement, finish_statement) {}

bool Rows::next() {
    const int code = sqlite3_step(statement_.get());
    check(code, sqlite3_db_handle(statement_.get()));
    return code == SQLITE_ROW;
}

bool Rows::is_null(int column) const { return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL; }

std::int64_t Rows::number(int column) const { return sqlite3_column_int64(statement_.get(), column); }

Time Rows::time(int column) const {
    constexpr std::int64_t far = std::int64_t{1} << 40U;
    if (number(column) < -far || number(column) > far) throw Damaged("a time is out of range");
    return Time(Seconds(number(column)));
}

ByteView Rows::bytes(int column) const {
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_.get(), column));
    const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column));
    if (data == nullptr && sqlite3_errcode(sqlite3_db_handle(statement_.get())) == SQLITE_NOMEM) throw std::bad_alloc();
    return {data, size};
}

std::optional<Digest> Rows::digest(int column) const {
    if (is_null(column)) return std::nullopt;
    Digest found;
    if (bytes(column).size() != found.size()) throw Damaged("a digest has the wrong size");
    std::ranges::copy(bytes(column), found.begin());
    return found;
}

void Rows::bind(int place, std::int64_t number) { sqlite3_bind_int64(statement_.get(), place, number); }

void Rows::bind(int place, std::string_view text) {
    if (!text.empty())
        sqlite3_bind_text64(statement_.get(), place, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8);
}

void Rows::bind(int place, ByteView bytes) {
    check(sqlite3_bind_blob64(statement_.get(), place, bytes.data(), bytes.size(), SQLITE_STATIC),
          sqlite3_db_handle(statement_.get()));
}

Database::Database(const std::string& path) : connection_(nullptr, sqlite3_close) {
    // SQLite would let everyone read it. Its other two files take the mode of this one.
    if (!path.empty()) const Fd created(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640));
    sqlite3* opened = nullptr;
    // A path that begins with "file:" would be taken for a URI.
    const std::string file = path.starts_with('/') ? path : "./" + path;
    const std::string name = path.empty() ? ":memory:" : file;
    const int code = sqlite3_open_v2(name.c_str(), &opened,
                                     SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    connection_.reset(opened);
    check(code, opened);
    sqlite3_busy_timeout(opened, lock_patience_ms);
}

void Database::execute(const std::string& script) {
    check(sqlite3_exec(connection_.get(), script.c_str(), nullptr, nullptr, nullptr), connection_.get());
}

sqlite3_stmt* Database::prepared(const char* sql) {
    auto& statement = statements_.try_emplace(sql, nullptr, sqlite3_finalize).first->second;
    if (!statement) {
        sqlite3_stmt* made = nullptr;
        check(sqlite3_prepare_v3(connection_.get(), sql, -1, SQLITE_PREPARE_PERSISTENT, &made, nullptr),
              connection_.get());
        statement.reset(made);
    }
    return statement.get();
}

// After some errors, SQLite has done so itself.
void Database::roll_back() { sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr); }

std::int64_t Database::last_row() const { return sqlite3_last_insert_rowid(connection_.get()); }

void Database::close_without_checkpoint() {
    sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

}  // namespace ccrtrd::journal
