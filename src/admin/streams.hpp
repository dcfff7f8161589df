#pragma once

#include "ccrtrd/engine/status.hpp"
#include "http.hpp"
#include "query.hpp"

// The answers that may be as large as the table. Each keeps its snapshot alive, and wants there to be one.
namespace ccrtrd::admin {

Stream stream_payloads(const engine::Status& status, const Query& query);
Stream stream_changes(const engine::Status& status, const Query& query);

// Dated by the data, not by the clock, so that old data never looks fresh downstream.
Stream export_json(const engine::Status& status);
Stream export_ccr(const engine::Status& status);

}  // namespace ccrtrd::admin
