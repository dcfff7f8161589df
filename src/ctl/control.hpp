#pragma once

#include "ccrtrd/base/route.hpp"
#include "field.hpp"
#include "live.hpp"
#include "sieve.hpp"
#include "spool.hpp"

// The client of the daemon's API, on its control socket or its --http.
namespace ccrtrd::ctl {

// The daemon refused a request, or gave no whole answer.
class Unanswered : public Trouble {
public:
    static constexpr long no_status = 0;

    Unanswered(long status, std::string_view text) : Trouble("{}", text), status_(status) {}
    [[nodiscard]] long status() const { return status_; }

private:
    long status_;
};

// Trouble if --control is a URL: --http only reads.
void check_may_change(const LiveOptions& options, std::string_view command);

// The answer to /api/v1/NAME, with the prefix, AS and --at of the options. All of it is fetched at once, so that a
// pager cannot keep the daemon waiting, and no half of an answer is printed.
class Answer {
public:
    using Parameters = std::map<std::string, std::string>;

    // With `upload`, which may be empty, it is a POST.
    Answer(const LiveOptions& options, std::string_view name, const Parameters& more = {},
           std::optional<std::string_view> upload = {});

    Field operator[](std::string_view name) { return root()[name]; }
    // Builds a tree of all of it. An answer that may be long wants sift().
    Field root();
    // Returns the text that the takers leave.
    std::string sift(Sieve::Takers takers) const;  // NOLINT(modernize-use-nodiscard): often the takers want it all

    [[nodiscard]] const Spool& body() const { return body_; }
    // As it came.
    Exit print_json() const;

private:
    Spool body_;
    std::optional<Document> whole_;
};

// The parameters that ask about a route.
Answer::Parameters parameters_of(const Route& route, const std::optional<std::string>& role);

// Has a sieve add the records of the three arrays whose names begin with `path` to `table`.
void collect_records(Sieve::Takers& takers, const std::string& path, rtr::Table& table);
// Takers that give each record of the three arrays to `take`, with its printable line.
Sieve::Takers record_takers(const std::function<void(const std::string& line, Field record)>& take);

}  // namespace ccrtrd::ctl
