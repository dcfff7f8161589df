#pragma once

#include <map>
#include <memory>
#include <optional>
#include <stdexcept>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/time.hpp"

struct sqlite3;
struct sqlite3_stmt;

// As much of SQLite as the journal needs. Calls throw Damaged or ReadOnly, or std::runtime_error for any other trouble.
namespace ccrtrd::journal {

struct Damaged : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct ReadOnly : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// The rows of one query. What it was given must outlive it, and so must the database.
class Rows {
public:
    explicit Rows(sqlite3_stmt* statement);

    bool next();

    [[nodiscard]] bool is_null(int column) const;
    [[nodiscard]] std::int64_t number(int column) const;
    [[nodiscard]] std::optional<std::int64_t> optional_number(int column) const {
        return is_null(column) ? std::nullopt : std::optional(number(column));
    }
    [[nodiscard]] Time time(int column) const;
    // Valid until the next row. NULL is empty.
    [[nodiscard]] ByteView bytes(int column) const;
    [[nodiscard]] std::string text(int column) const { return std::string(as_text(bytes(column))); }
    [[nodiscard]] std::optional<Digest> digest(int column) const;
    // An enumerator is stored as its name.
    template <Named Enum>
    [[nodiscard]] std::optional<Enum> named(int column) const {
        if (is_null(column)) return std::nullopt;
        const Result<Enum> value = parse_name<Enum>(as_text(bytes(column)));
        if (!value) throw Damaged(value.error());
        return *value;
    }

    void bind(int place, std::int64_t number);
    void bind(int place, Time time) { bind(place, unix_time(time)); }
    // Empty text is NULL.
    void bind(int place, std::string_view text);
    void bind(int place, ByteView bytes);
    template <Named Enum>
    void bind(int place, Enum value) {
        bind(place, std::string_view(name_of(value)));
    }
    template <class Value>
    void bind(int place, const std::optional<Value>& value) {
        if (value) bind(place, *value);
    }

private:
    std::unique_ptr<sqlite3_stmt, void (*)(sqlite3_stmt*)> statement_;
};

class Database {
public:
    // An empty path is a database in memory.
    explicit Database(const std::string& path);

    // Several statements, with no values and no rows.
    void execute(const std::string& script);

    // `sql` is a literal, which is prepared once. It must not be under way already.
    template <class... Values>
    Rows query(const char* sql, const Values&... values) {
        Rows rows(prepared(sql));
        [[maybe_unused]] int place = 0;
        (rows.bind(++place, values), ...);
        return rows;
    }

    template <class... Values>
    void run(const char* sql, const Values&... values) {
        query(sql, values...).next();
    }

    // The first value of the first row, unless there is none or it is NULL.
    template <class... Values>
    std::optional<std::int64_t> number(const char* sql, const Values&... values) {
        Rows rows = query(sql, values...);
        return rows.next() ? rows.optional_number(0) : std::nullopt;
    }

    // All of `work` or none of it.
    template <class Work>
    void transaction(Work work) {
        run("BEGIN IMMEDIATE");
        try {
            work();
            run("COMMIT");
        } catch (const std::exception&) {
            roll_back();
            throw;
        }
    }

    [[nodiscard]] std::int64_t last_row() const;
    // A damaged file is to be set aside as it is.
    void close_without_checkpoint();

private:
    sqlite3_stmt* prepared(const char* sql);
    void roll_back();

    std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
    std::map<const char*, std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>> statements_;
};

}  // namespace ccrtrd::journal
