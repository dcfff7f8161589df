#pragma once

#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/journal/journal.hpp"
#include "http.hpp"

// The answers that may be as large as the table. Each keeps its snapshot alive, and wants there to be one.
namespace ccrtrd::admin {

// `more_members` ends in a comma. `journal` may be null.
Stream stream_payloads(const engine::Status& status, const verify::Selector& selector,
                       std::string_view more_members = "");
Stream stream_changes(const engine::Status& status, const verify::Selector& selector,
                      std::shared_ptr<journal::Journal> journal);

// Dated by the data, not by the clock, so that old data never looks fresh downstream.
Stream export_json(const engine::Status& status);
Stream export_csv(const engine::Status& status);
Stream export_ccr(const engine::Status& status);

}  // namespace ccrtrd::admin
