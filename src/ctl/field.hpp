#pragma once

#include <boost/json/value.hpp>

#include "ccrtrd/base/time.hpp"
#include "rtr/table.hpp"

// Reading the daemon's JSON. What is not as the API has it is Trouble.
namespace ccrtrd::ctl {

// A value in the daemon's answer, which must outlive it.
class Field {
public:
    explicit Field(const boost::json::value& value) : value_(&value) {}

    Field operator[](std::string_view name) const;
    // For a member that the daemon of an earlier release does not send. Null counts as absent.
    [[nodiscard]] bool has(std::string_view name) const;
    [[nodiscard]] std::vector<Field> items() const;
    // Those of a member that may be absent.
    [[nodiscard]] std::vector<Field> items_of(std::string_view name) const;
    [[nodiscard]] bool is_list() const { return value_->is_array(); }
    // Neither null nor false.
    explicit operator bool() const;
    [[nodiscard]] std::int64_t number() const;
    [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(number()); }
    [[nodiscard]] Seconds seconds() const { return Seconds(number()); }
    // A string, made printable, or a number; "-" for null.
    [[nodiscard]] std::string text() const;

    [[nodiscard]] rtr::Counts counts() const;
    [[nodiscard]] rtr::Asn asn() const { return static_cast<rtr::Asn>(number()); }
    [[nodiscard]] std::vector<rtr::Asn> asns() const;
    [[nodiscard]] rtr::Prefix prefix() const;
    [[nodiscard]] rtr::Vrp vrp() const;
    [[nodiscard]] rtr::Aspa aspa() const;
    [[nodiscard]] rtr::RouterKey router_key() const;

private:
    const boost::json::value* value_;
};

// A parsed text.
class Document {
public:
    explicit Document(std::string_view text);

    [[nodiscard]] Field root() const { return Field(value_); }
    Field operator[](std::string_view name) const { return root()[name]; }

private:
    boost::json::value value_;
};

}  // namespace ccrtrd::ctl
