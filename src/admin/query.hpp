#pragma once

#include <array>
#include <initializer_list>
#include <optional>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/verify/judge.hpp"
#include "ccrtrd/verify/selector.hpp"

namespace ccrtrd::admin {

// The parameters of a request.
struct Query : verify::Selector {
    enum class Format { ccr, json, csv };

    // A route, and which routes
    std::optional<Path> path;
    std::optional<Role> from;
    std::optional<rtr::Prefix> peer;
    std::optional<bool> invalid;
    std::optional<bool> aspa_invalid;
    std::optional<verify::Cause> cause;

    // The past
    std::optional<Time> at;
    std::optional<Time> since;
    std::optional<Time> until;
    std::optional<std::uint64_t> sequence;
    std::optional<bool> impact;
    std::optional<std::size_t> buckets;

    // How much, and in what form
    std::optional<std::size_t> limit;
    std::optional<std::size_t> max_changes;
    std::optional<std::size_t> max_records;
    std::optional<std::size_t> max_routes;
    std::optional<std::size_t> max_rules;
    std::optional<std::string> cursor;
    std::optional<std::string> order;
    std::optional<std::string> search;
    std::optional<std::string> source;
    std::optional<Format> to;

    // A hold or an exception
    std::optional<std::uint64_t> id;
    std::optional<std::uint64_t> max_length;
    std::optional<rtr::Asn> aspa;
    std::optional<Seconds> duration;
    std::optional<std::string> comment;
    std::optional<std::string> sudo_user;
    std::optional<bool> dry_run;
    std::optional<bool> force;
};

// Whatever its value.
bool has_parameter(std::string_view text, std::string_view name);

// Whether 192.0.2.1/24 is an error, or stands for 192.0.2.0/24.
enum class HostBits { refuse, clear };

// Any name but those `known` is an error: a typo must not pass for an answer.
Result<Query> parse_query(std::string_view text, std::initializer_list<std::string_view> known,
                          HostBits host_bits = HostBits::refuse);

}  // namespace ccrtrd::admin
