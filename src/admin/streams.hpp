#pragma once

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/verify/selector.hpp"
#include "http.hpp"

// The answers that may be as large as the table. Each keeps its snapshot alive, and requires that there is one.
namespace ccrtrd::admin {

Stream stream_payloads(const engine::Status& status, const verify::Selector& selector, std::optional<std::size_t> limit,
                       const Object& more_members = {});

// Dated by the data, not by the clock, so that old data never looks fresh downstream.
Stream export_json(const engine::Status& status);
Stream export_csv(const engine::Status& status);
Stream export_ccr(const engine::Status& status);

}  // namespace ccrtrd::admin
