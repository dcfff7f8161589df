// The present table or a past one: its records, its exports, and its verdict on a route.
#include "ccrtrd/api/validation.hpp"
#include "ccrtrd/base/export_header.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "handlers/handlers.hpp"
#include "handlers/served_table.hpp"

namespace ccrtrd::admin {
namespace {

const char* media_type_of(api::Format format) {
    constexpr std::array types{
        "application/rpki-ccr", json_type, "text/csv; charset=utf-8", text_type, text_type, json_type};
    return types.at(static_cast<std::size_t>(format));
}

api::Format format_asked(const Request& request, const Query& query) {
    if (request.path != export_route) return request.path.ends_with(".ccr") ? api::Format::ccr : api::Format::json;
    if (!query.to) throw Refused(400, "want a format, as in ?to=json");
    return *query.to;
}

// DER puts each length before its content, so the file is built whole.
Stream ccr_stream(const engine::Status& status) {
    return [table = status.snapshot->table, as_of = status.as_of, file = Buffer(),
            sent = std::size_t{0}](std::string& out) mutable {
        if (table) file = ccr::write(*std::exchange(table, nullptr), as_of);
        const std::string_view piece = as_text(file).substr(sent, piece_size);
        out += piece;
        sent += piece.size();
        return sent < file.size();
    };
}

// An export is dated by its data, not by the clock, so that old data never looks fresh downstream.
Stream export_stream(const engine::Status& status, api::Format format) {
    if (format == api::Format::ccr) return ccr_stream(status);
    // The stream keeps alive what its writer points into. A CCR's dataset has nothing that it needs.
    const bool is_annotated = status.data && (!status.data->labels.empty() || !status.data->expiries.empty());
    const auto data = is_annotated ? status.data : std::make_shared<const Dataset>();
    const Annotations annotations{&data->labels, &data->expiries, status.rules.asserted.get()};
    const auto stream_of = [&](auto writer) -> Stream {
        return [table = status.snapshot->table, data, asserted = status.rules.asserted,
                writer = std::move(writer)](std::string& out) mutable { return writer.next(out); };
    };
    const rtr::Table& table = *status.snapshot->table;
    if (const auto syntax = static_syntax_of(format)) return stream_of(StaticWriter(table, *syntax));
    if (format == api::Format::csv) return stream_of(CsvWriter(table, annotations));
    const JsonMetadata metadata{.valid_until = status.data ? status.data->valid_until : std::nullopt};
    return stream_of(JsonWriter(table, status.as_of, annotations, metadata));
}

}  // namespace

Response get_payloads(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit", "at"});
    const ServedTable served = ServedTable::at(context, query.at, query.selector());
    const api::Listing listing{query.selector(), limit_of(query.limit),
                               [provenances = served.status->provenances](api::AnyRecord record) {
                                   return api::remarks_on(record, provenances);
                               }};
    const api::Payloads payloads{served.status->snapshot->serial, served.caveats,
                                 api::Records::of(served.records(), listing)};
    // Counting takes a walk through the table, which is too slow for this thread.
    return {.stream = deferred([whole = payloads, table = served.records(), query]() mutable {
                if (query.limit) whole.counts = api::count_selected(*table, query.selector());
                return json_stream(whole);
            })};
}

Response get_export(Context& context, const Request& request) {
    const Query query = request.path == export_route ? query_of(request, {"to", "at"}) : query_of(request, {"at"});
    const api::Format format = format_asked(request, query);
    const engine::SharedStatus status = ServedTable::at(context, query.at, {}).status;
    if (status->stale) throw Refused(503, "stale data is not exported: " + why_unhealthy(*status));

    Response response{.type = media_type_of(format), .fields = {{export_header, "true"}}};
    // The date is part of the content: downstream must see it move even when the table does not.
    const std::string etag = fmt::format("\"{}-{}-{}{}\"", status->snapshot->session, status->snapshot->serial,
                                         unix_time(status->as_of), request.accepts_gzip ? "-gzip" : "");
    if (!query.at) response.fields.emplace_back("ETag", etag);
    if (!query.at && (request.if_none_match == "*" || request.if_none_match.contains(etag))) {
        response.status = 304;
    } else {
        response.stream = export_stream(*status, format);
    }
    return response;
}

Response get_validation(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "path", "from", "at"});
    const Route route = route_asked(query);
    const ServedTable served = ServedTable::at(context, query.at, {.prefix = route.prefix, .only_covering = true});
    api::Validation validation = api::Validation::of(
        route, served.records(), api::PathVerdict::of(route, *served.aspas_for(context, route), context.policy(query)),
        served.status->provenances);
    validation.serial = served.status->snapshot->serial;
    validation.caveats = served.caveats;
    return whole_if_few_vrps(response_of(std::move(validation)), verify::Covering(*served.records(), route.prefix));
}

Response whole_if_few_vrps(Response response, const verify::Covering& covering) {
    // No real route has more, and they are written in a fraction of a millisecond.
    constexpr std::size_t few_vrps = 500;
    if (covering.size() <= few_vrps) response.body = whole_text(std::exchange(response.stream, nullptr));
    return response;
}

}  // namespace ccrtrd::admin
