#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "tables/database.hpp"

// The tables of the journal. docs/internals/journal-schema.md describes them.
namespace ccrtrd::journal {

// Makes the tables if the database is new, upgrades those of an earlier version, and refuses a later one.
void prepare_schema(Database& database);

Sequence insert_head(Database& database, const ChangeHead& head, std::int64_t span);
// Throws if there is none.
ChangeHead head_of(Database& database, Sequence sequence);

// Of a column of text. Nothing for NULL.
std::optional<rtr::Prefix> prefix_in(const Rows& rows, int column);

}  // namespace ccrtrd::journal
