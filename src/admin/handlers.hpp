#pragma once

#include <stdexcept>

#include "ccrtrd/base/text.hpp"
#include "query.hpp"
#include "endpoints.hpp"

// What the handlers of routes share, and those that ask the journal.
namespace ccrtrd::admin {

// Ends a handler with an error response.
struct Refused : std::runtime_error {
    Refused(int code, const std::string& text) : std::runtime_error(printable(text)), status(code) {}
    int status;
};

// These throw Refused.
Query query_of(const Request& request, std::initializer_list<std::string_view> known);
Query route_asked(std::string_view text, std::initializer_list<std::string_view> known, HostBits host_bits);
engine::SharedStatus serving(Context& context);
journal::Journal& journal_of(Context& context);
Refused refusal_of(const journal::Fault& fault);

template <class T>
T answer_of(journal::Answer<T> answer) {
    if (!answer) throw refusal_of(answer.error());
    return std::move(*answer);
}

// "journal" or "memory"
const char* kept_in(const journal::Journal& journal);

// `status` is the present one, or stands for a past table.
Response export_of(const engine::Status& status, Query::Format format);
Query::Format format_asked(const Request& request, const Query& query);

Response get_past_validation(Context& context, const Request& request);
Response get_past_payloads(Context& context, const Request& request);
Response get_past_export(Context& context, const Request& request);
Response get_past_changes(Context& context, const Request& request);
Response get_events(Context& context, const Request& request);
Response get_why(Context& context, const Request& request);

}  // namespace ccrtrd::admin
