#pragma once

#include <span>

#include "ccrtrd/base/json_records.hpp"
#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/verify/json.hpp"

// The values that more than one answer has.
namespace ccrtrd::admin {

using ccrtrd::object_of;
using verify::json_of;

// The name of an enumerator, from the list of them all.
template <class Names, class Enum>
const char* name_in(const Names& names, Enum value) {
    return names.at(static_cast<std::size_t>(value));
}

std::string in_lower_case(std::string text);

Object object_of(const slurm::Rule& rule);
Object object_of(const engine::Exception& exception);

// "allow", "ignore" or "protect"
const char* kind_of(const engine::Exception& exception);

Json hold_or_null(const engine::Status& status);
Json gaps_of(std::span<const journal::Gap> gaps);

}  // namespace ccrtrd::admin
