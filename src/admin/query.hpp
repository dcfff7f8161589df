#pragma once

#include <initializer_list>
#include <optional>

#include "ccrtrd/base/result.hpp"
#include "rtr/payload.hpp"

namespace ccrtrd::admin {

// The parameters of a request.
struct Query {
    std::optional<rtr::Prefix> prefix;
    std::optional<rtr::Asn> asn;
    std::optional<std::size_t> max_rules;

    // A VRP's prefix may cover the one asked for, or lie inside it.
    [[nodiscard]] bool selects(const rtr::Vrp& vrp) const;
    // These have no prefix, so a query with one selects none. An ASPA's AS may be its customer or a provider.
    [[nodiscard]] bool selects(const rtr::Aspa& aspa) const;
    [[nodiscard]] bool selects(const rtr::RouterKey& key) const;
};

// Whether 192.0.2.1/24 is an error, or stands for 192.0.2.0/24.
enum class HostBits { refuse, clear };

// Any name but those `known` is an error: a typo must not pass for an answer.
Result<Query> parse_query(std::string_view text, std::initializer_list<std::string_view> known,
                          HostBits host_bits = HostBits::refuse);

}  // namespace ccrtrd::admin
