#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include <boost/describe/enum.hpp>
#include <boost/describe/enumerators.hpp>
#include <fmt/ranges.h>

#include "ccrtrd/base/result.hpp"

// The names that enumerators have in the API, the metrics, the config and the journal.
//
// An enum that is declared with Boost.Describe gets them from its declaration. A final underscore, which avoids a C++
// keyword, is dropped. If `has_hyphenated_names(Enum)` is declared beside the enum, underscores become hyphens.
namespace ccrtrd {

template <class Enum>
concept Named = boost::describe::has_describe_enumerators<Enum>::value;

constexpr std::string_view without_final_underscore(std::string_view name) {
    return name.substr(0, name.find_last_not_of('_') + 1);
}

// All enumerators of an enum, in the order of its declaration. Their values must count up from 0.
template <Named Enum>
inline constexpr auto enumerators = []<template <class...> class List, class... Each>(List<Each...>) {
    return std::array<Enum, sizeof...(Each)>{Each::value...};
}(boost::describe::describe_enumerators<Enum>());

template <Named Enum>
const auto& enumerator_names() {
    // It is never destroyed, since a thread that is left behind at a stop may still use it.
    static const auto* const all = []<template <class...> class List, class... Each>(List<Each...>) {
        auto* names =
            new std::array<std::string, sizeof...(Each)>{std::string(without_final_underscore(Each::name))...};
        if constexpr (requires { has_hyphenated_names(Enum()); }) {
            for (std::string& name : *names) std::ranges::replace(name, '_', '-');
        }
        return names;
    }(boost::describe::describe_enumerators<Enum>());
    return *all;
}

template <Named Enum>
const char* name_of(Enum value) {
    return enumerator_names<Enum>().at(static_cast<std::size_t>(value)).c_str();
}

template <Named Enum>
Result<Enum> parse_name(std::string_view name) {
    const auto& names = enumerator_names<Enum>();
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) return fail("\"{}\" is not one of {}", name, fmt::join(names, ", "));
    return static_cast<Enum>(found - names.begin());
}

}  // namespace ccrtrd
