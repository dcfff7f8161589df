#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ccrtrd/api/history.hpp"

// What several commands say about the daemon's answers.
namespace ccrtrd::ctl {

// Says on standard error that the data is stale, that only memory was searched, or that the time was ambiguous.
void tell_caveats(const api::Caveats& caveats);

// "2026-12-22T02:10:00Z (3h ago)", or "(in 2h)".
std::string with_distance(Time time);

// The line for a page of changes or events that is empty. It speaks only of the time that the journal covers.
// `nothing` is "no event" or the like, and `period` the time that was asked about, in words.
std::string none_found(const api::PageStart& page, std::string_view nothing, std::string_view period, bool has_gaps);

// "(local)", "(exception)", "(extra)" or "(held)", and nothing for a record of the validator's.
std::string mark_of(std::optional<engine::Provenance> provenance);

// The time at which a gap ended, or "now".
std::string end_of(const api::Gap& gap);

}  // namespace ccrtrd::ctl
