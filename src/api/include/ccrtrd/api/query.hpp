#pragma once

#include <span>

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/formats/static_writer.hpp"
#include "ccrtrd/verify/judge.hpp"
#include "ccrtrd/verify/selector.hpp"

namespace ccrtrd::api {

BOOST_DEFINE_ENUM_CLASS(Format, ccr, json, csv, bird, openbgpd, slurm)

// Nothing for the formats that a validator writes.
inline std::optional<StaticWriter::Syntax> static_syntax_of(Format format) {
    if (format == Format::bird) return StaticWriter::Syntax::bird;
    if (format == Format::openbgpd) return StaticWriter::Syntax::openbgpd;
    return format == Format::slurm ? std::optional(StaticWriter::Syntax::slurm) : std::nullopt;
}

// A name and a value, which is not percent-encoded.
using Parameter = std::pair<std::string, std::string>;

// The parameters of a request. Each route of the API takes some of them.
struct Query {
    // A route, or a selection of records or routes
    std::optional<rtr::Prefix> prefix;
    std::optional<rtr::Asn> asn;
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
    std::optional<std::uint64_t> buckets;

    // How much, and in what form
    std::optional<std::uint64_t> limit;
    std::optional<std::uint64_t> max_changes;
    std::optional<std::uint64_t> max_records;
    std::optional<std::uint64_t> max_routes;
    std::optional<std::uint64_t> max_rules;
    std::optional<std::string> cursor;
    std::optional<std::string> order;
    std::optional<std::string> search;
    std::optional<std::string> source;
    std::optional<Format> to;

    // A hold or an exception
    std::optional<std::uint64_t> id;
    std::optional<std::uint64_t> max_length;
    std::optional<rtr::Asn> aspa;
    std::optional<Seconds> for_;
    std::optional<std::string> comment;
    std::optional<std::string> sudo_user;
    std::optional<bool> dry_run;
    std::optional<bool> force;
    // Those of what-if, which may be given more than once. Only parameters_of() heeds them.
    std::vector<Parameter> repeated;

    [[nodiscard]] verify::Selector selector() const { return {prefix, asn}; }
};
BOOST_DESCRIBE_STRUCT(Query, (),
                      (prefix, asn, path, from, peer, invalid, aspa_invalid, cause, at, since, until, sequence, impact,
                       buckets, limit, max_changes, max_records, max_routes, max_rules, cursor, order, search, source,
                       to, id, max_length, aspa, for_, comment, sudo_user, dry_run, force))

// The value of a parameter such as `limit`, or `usual` if it is not given.
inline std::size_t limit_of(std::optional<std::uint64_t> parameter, std::size_t usual = SIZE_MAX) {
    return static_cast<std::size_t>(std::min<std::uint64_t>(parameter.value_or(usual), SIZE_MAX));
}

// Splits and decodes what follows the "?" of a URL.
Result<std::vector<Parameter>> split_query(std::string_view text);

// The error begins with the name, which must be that of a member.
Result<> set_parameter(Query& query, std::string_view name, std::string_view value);

// Any name but those that are `known` is an error, since a typo must not pass for an answer.
Result<Query> parse_query(std::span<const Parameter> parameters, std::span<const std::string_view> known);

// The reverse: the parameters that are set, as text.
std::vector<Parameter> parameters_of(const Query& query);

}  // namespace ccrtrd::api
