#pragma once

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"

// What the answers that are built as trees share.
namespace ccrtrd::admin {

namespace json = boost::json;

inline std::string line_of(const json::value& document) { return json::serialize(document) + '\n'; }

// JSON wants valid UTF-8, and whoever prints a field should be safe too.
inline json::value text(std::string_view raw) { return json::string(printable(raw)); }
inline json::value text_or_null(std::string_view raw) { return raw.empty() ? json::value() : text(raw); }
inline json::value time_or_null(std::optional<Time> time) { return time ? text(format_time(*time)) : json::value(); }

// Each puts its members in an object by name: in a braced list, Boost.JSON would guess at what is meant.
class Object {
public:
    Object&& with(const char* name, json::value value) && {
        members_.emplace(name, std::move(value));
        return std::move(*this);
    }
    operator json::value() && { return std::move(members_); }

    // Without the braces, for a stream that goes on with more.
    std::string members() && {
        const std::string whole = json::serialize(members_);
        return whole.substr(1, whole.size() - 2);
    }

private:
    json::object members_;
};

}  // namespace ccrtrd::admin
