#pragma once

#include <span>

#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/verify/json.hpp"
#include "json.hpp"

// The values that more than one answer has.
namespace ccrtrd::admin {

Object object_of(const rtr::Vrp& vrp);
Object object_of(const rtr::Aspa& aspa);
Object object_of(const rtr::RouterKey& key);
Object object_of(const slurm::Rule& rule);
Object object_of(const engine::Exception& exception);
Object object_of(const rtr::Counts& counts);

// "allow", "ignore" or "protect"
const char* kind_of(const engine::Exception& exception);

Json hold_or_null(const engine::Status& status);
Json gaps_of(std::span<const journal::Gap> gaps);

// A route, a path, counts of routes, hops or an impact, just as ccrtrctl writes them.
template <class... Parts>
Json json_of(const Parts&... parts) {
    std::string text;
    verify::append_json(text, parts...);
    return Json::written(std::move(text));
}

}  // namespace ccrtrd::admin
