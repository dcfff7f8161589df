#pragma once

#include "field.hpp"

// What several commands say about the daemon's answers.
namespace ccrtrd::ctl {

// On standard error: that the data is stale, that only memory was searched, or that the time was ambiguous.
void tell_caveats(Field answer);

// "2026-12-22T02:10:00Z (3h ago)", or "(in 2h)".
std::string with_distance(Field time);

// "ccrtrd was not running", and so on.
std::string cause_of_gap(Field gap);

// The line for a page of changes or events that is empty. It speaks only of the time that the journal covers.
// `nothing` is "no event" or the like, and `period` the time that was asked about, in words.
std::string none_found(Field page, std::string_view nothing, std::string_view period);

// What a covering VRP does for the route that was asked about.
std::string effect_of(Field vrp);

// "(local)", "(exception)" or "(held)", and nothing for a record of the validator's.
std::string mark_of(Field record);

// A gap's or a change's `cause`, and the like: its words in `phrases`, or the name itself if a later daemon sent it.
using Phrases = std::initializer_list<std::pair<std::string_view, std::string_view>>;
std::string phrase_for(Field name, Phrases phrases);

}  // namespace ccrtrd::ctl
