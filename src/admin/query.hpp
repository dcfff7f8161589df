#pragma once

#include <initializer_list>
#include <optional>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/verify/selector.hpp"

namespace ccrtrd::admin {

// The parameters of a request.
struct Query : verify::Selector {
    enum class Format { ccr, json, csv };

    std::optional<std::size_t> max_rules;
    std::optional<Time> at;
    std::optional<Time> since;
    std::optional<Time> until;
    std::optional<std::size_t> limit;
    std::optional<std::string> cursor;
    std::optional<Format> to;
};

// Whatever its value.
bool has_parameter(std::string_view text, std::string_view name);

// Whether 192.0.2.1/24 is an error, or stands for 192.0.2.0/24.
enum class HostBits { refuse, clear };

// Any name but those `known` is an error: a typo must not pass for an answer.
Result<Query> parse_query(std::string_view text, std::initializer_list<std::string_view> known,
                          HostBits host_bits = HostBits::refuse);

}  // namespace ccrtrd::admin
