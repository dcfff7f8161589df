#pragma once

#include "ccrtrd/admin/http.hpp"
#include "ccrtrd/admin/query.hpp"
#include "ccrtrd/cache/status.hpp"

// The answers that may be as large as the table. Each keeps its snapshot alive, and wants there to be one.
namespace ccrtrd::admin {

Stream stream_payloads(const cache::Status& status, const Query& query);
Stream stream_changes(const cache::Status& status, const Query& query);

// Dated by the data, not by the clock, so that old data never looks fresh downstream.
Stream export_json(const cache::Status& status);
Stream export_ccr(const cache::Status& status);

}  // namespace ccrtrd::admin
