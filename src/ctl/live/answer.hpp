#pragma once

#include <optional>
#include <string_view>

#include "ccrtrd/api/query.hpp"
#include "ccrtrd/api/status.hpp"
#include "ccrtrd/formats/json_value.hpp"
#include "live/live.hpp"
#include "output/spool.hpp"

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

// Throws Trouble if --control is a URL, since --http only reads.
void check_may_change(const LiveOptions& options, std::string_view command);

// One answer of the API. All of it is fetched at once, so that a pager cannot keep the daemon waiting, and no half of
// an answer is printed.
class Answer {
public:
    // Asks for /api/v1/NAME, and adds the prefix, the AS and the --at of the options to the query. With `upload`, which
    // may be empty, the request is a POST.
    Answer(const LiveOptions& options, std::string_view name, api::Query query = {},
           std::optional<std::string_view> upload = {});

    // Keeps an answer that was worked out with no daemon.
    explicit Answer(const Stream& json) { body_.append(whole_text(json)); }

    // Parses it, as often as is wanted. The items of a streamed array go to that array's `take` in `wanted`.
    template <class Struct>
    Struct read(const Struct& wanted = {}) const try {  // NOLINT(modernize-use-nodiscard): often `take` gets it all
        return read_json_stream(body(), wanted);
    } catch (const JsonMismatch& mismatch) {
        throw Trouble("the daemon's answer is not what ccrtrctl {} expects: {}; check that both have the same version",
                      CCRTRD_VERSION, mismatch.what());
    }

    // The answer must outlive the stream.
    [[nodiscard]] Stream body() const { return body_.stream(); }

    // Prints it as it came.
    Exit print_json() const;  // NOLINT(modernize-use-nodiscard)

private:
    Spool body_;
};

api::Status status_of_daemon(const LiveOptions& options);

// The query that asks about a route.
api::Query query_about(const Route& route, std::optional<Role> from);

}  // namespace ccrtrd::ctl
