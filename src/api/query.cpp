#include "ccrtrd/api/query.hpp"

#include <boost/url/url.hpp>

namespace ccrtrd::api {
namespace {

template <class T>
Result<T> parse_value(std::string_view text) {
    if constexpr (Named<T>) {
        return parse_name<T>(text);
    } else if constexpr (std::same_as<T, rtr::Prefix>) {
        return rtr::parse_prefix(text);
    } else if constexpr (std::same_as<T, rtr::Asn>) {
        return parse_asn(text);
    } else if constexpr (std::same_as<T, Path>) {
        return parse_typed_path(text);
    } else if constexpr (std::same_as<T, Time>) {
        return parse_time(text, Now::read().wall);
    } else if constexpr (std::same_as<T, Seconds>) {
        return parse_duration(text);
    } else if constexpr (std::same_as<T, bool>) {
        // A name with no value is true.
        if (text.empty() || text == "true" || text == "1") return true;
        if (text == "false" || text == "0") return false;
        return fail("\"{}\" is not one of true, false", text);
    } else if constexpr (std::same_as<T, std::uint64_t>) {
        if (const std::optional<std::uint64_t> number = parse_number(text)) return *number;
        return fail("\"{}\" is not a whole number", text);
    } else {
        return T(text);
    }
}

template <class T>
std::string text_of_value(const T& value) {
    if constexpr (std::same_as<T, Path>) {
        return to_string(value.view());
    } else if constexpr (HasJsonForm<T>) {
        return fmt::to_string(JsonForm<T>::to(value));
    } else {
        return fmt::to_string(value);
    }
}

template <class T>
Result<> set_once(std::optional<T>& member, Result<T> value) {
    if (!value) return std::unexpected(value.error());
    if (member) return fail("it is given twice");
    member = std::move(*value);
    return {};
}

}  // namespace

Result<std::vector<Parameter>> split_query(std::string_view text) {
    const auto encoded = boost::urls::make_pct_string_view(text);
    if (!encoded) return fail("a % is not followed by two hex digits");
    // This escapes what a URL should not have unescaped, such as the braces of an AS_SET. Parsing would refuse it.
    boost::urls::url url;
    url.set_encoded_query(*encoded);
    boost::urls::encoding_opts form;
    form.space_as_plus = true;
    std::vector<Parameter> parameters;
    for (const auto parameter : url.encoded_params()) {
        if (parameter.key.empty() && !parameter.has_value) continue;
        parameters.emplace_back(parameter.key.decode(form), parameter.value.decode(form));
    }
    return parameters;
}

Result<> set_parameter(Query& query, std::string_view name, std::string_view value) {
    // Pasted text often has spaces around it.
    const std::string_view text = trimmed(value);
    Result<> outcome = fail("there is no such parameter");
    if (name == "until") {
        // As the end of a period, a date stands for its last second.
        outcome = set_once(query.until, parse_end_time(text, Now::read().wall));
    } else {
        for_each_member(query, [&]<class T>(std::string_view member_name, std::optional<T>& member) {
            if (member_name == name) outcome = set_once(member, parse_value<T>(text));
        });
    }
    if (!outcome) return fail("{}: {}", name, outcome.error());
    return {};
}

Result<Query> parse_query(std::span<const Parameter> parameters, std::span<const std::string_view> known) {
    Query query;
    for (const auto& [name, value] : parameters) {
        if (known.empty()) return fail("unknown parameter \"{}\"; this route takes none", name);
        if (std::ranges::find(known, name) == known.end()) {
            return fail("unknown parameter \"{}\"; want {}", name, fmt::join(known, " or "));
        }
        if (Result<> set = set_parameter(query, name, value); !set) return std::unexpected(set.error());
    }
    return query;
}

std::vector<Parameter> parameters_of(const Query& query) {
    std::vector<Parameter> parameters = query.repeated;
    for_each_member(query, [&](std::string_view name, const auto& member) {
        if (member) parameters.emplace_back(name, text_of_value(*member));
    });
    return parameters;
}

}  // namespace ccrtrd::api
