#pragma once

#include <boost/json/value.hpp>

#include "ccrtrd/base/time.hpp"
#include "live.hpp"
#include "rtr/table.hpp"

// The client of the control socket.
namespace ccrtrd::ctl {

// A value in the daemon's answer, which must outlive it.
class Field {
public:
    explicit Field(const boost::json::value& value) : value_(&value) {}

    Field operator[](std::string_view name) const;
    // For a member that the daemon of an earlier release does not send. Null counts as absent.
    [[nodiscard]] bool has(std::string_view name) const;
    [[nodiscard]] std::vector<Field> items() const;
    // Neither null nor false.
    explicit operator bool() const;
    [[nodiscard]] std::int64_t number() const;
    [[nodiscard]] Seconds seconds() const { return Seconds(number()); }
    // A string, made printable, or a number; "-" for null.
    [[nodiscard]] std::string text() const;

    [[nodiscard]] rtr::Counts counts() const;
    [[nodiscard]] rtr::Vrp vrp() const;

private:
    const boost::json::value* value_;
};

// The answer to /api/v1/NAME, with the prefix and AS of the options. A refusal is Trouble. It is read whole, so
// that a pager cannot keep the daemon waiting.
class Answer {
public:
    enum class Method { get, post };

    Answer(const LiveOptions& options, std::string_view name, Method method = Method::get);

    Field operator[](std::string_view name) { return root()[name]; }
    Field root();
    // As it came.
    Exit print_json() const;

private:
    std::string body_;
    std::optional<boost::json::value> root_;
};

// One line for each of the VRPs, ASPAs and router keys in `records`.
void print_records(Field records, std::string_view lead);

void warn_if_stale(Answer& answer);

}  // namespace ccrtrd::ctl
