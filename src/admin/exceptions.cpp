// Exceptions: the list, and the commands that make and end them.
#include <pwd.h>

#include "handlers.hpp"
#include "outline.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

// It may ask a directory over the network, so it is for the command lane.
std::string user_of(const Request& request) {
    if (!request.user) return "unknown";
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 16384> strings{};
    ::getpwuid_r(*request.user, &entry, strings.data(), strings.size(), &found);
    return found != nullptr ? found->pw_name : fmt::format("uid {}", *request.user);
}

Response carry_out(Context& context, const engine::Command& command, const Query& query) {
    engine::Reply reply = context.backend.command(command);
    if (!reply.message) throw Refused(409, reply.message.error());
    const std::size_t limit = query.max_records.value_or(SIZE_MAX);
    Json impact;
    try {
        const auto found = reply.effect ? impact_of(*context.backend.known_routes(), *reply.effect) : std::nullopt;
        if (found) impact = json_of(*found, limit);
    } catch (const std::bad_alloc&) {
        // The command has been carried out, so it must not seem to have failed.
        reply.warnings.emplace_back("there is too little memory to work out the impact");
    }

    const auto delta = reply.effect ? reply.effect->delta : std::make_shared<const rtr::Delta>();
    const auto outline = std::make_shared<Outline>(verify::Selector(), limit);
    outline->add_delta(Object()
                           .with("message", *reply.message)
                           .with("dry_run", query.dry_run.value_or(false))
                           .with("serial", reply.effect ? Json(reply.effect->serial) : Json())
                           .with("exception", reply.exception ? Json(object_of(*reply.exception)) : Json())
                           .with("warnings", array_of(reply.warnings))
                           .with("impact", impact),
                       *delta);
    return {.stream = stream_of(outline, delta)};
}

Response add_exception(Context& context, const Request& request, const Query& query, slurm::Rule rule) {
    if (!query.duration) throw Refused(400, "for: an exception must end; say when, as in for=2h");
    rule.comment = query.comment.value_or("");
    return carry_out(
        context,
        engine::AddException{std::move(rule), *query.duration, user_of(request), query.dry_run.value_or(false)}, query);
}

}  // namespace

Response get_exceptions(Context& context, const Request& request) {
    const Query query = query_of(request, {"limit"});
    const engine::SharedStatus status = context.backend.cache();
    const std::vector<engine::Exception>& in_force = status->exceptions->in_force;
    const auto write = [](const engine::Exception& exception) { return object_of(exception); };
    return {.body = Object()
                        .with("time", Now::read().wall)
                        .with("total", in_force.size())
                        .with("exceptions", array_of(first_of(in_force, query.limit), write))
                        .line()};
}

Response post_allow(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "max_length", "for", "comment", "dry_run", "max_records"});
    const Route route = route_asked(query);
    // The engine words the error for any length that is too great.
    const auto max_length =
        static_cast<std::uint8_t>(std::min<std::uint64_t>(query.max_length.value_or(route.prefix.length), UINT8_MAX));
    return add_exception(context, request, query, {.what = rtr::Vrp{route.prefix, max_length, *route.origin}});
}

Response post_ignore(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "aspa", "for", "comment", "dry_run", "max_records"});
    if (query.selects_all() && !query.aspa) throw Refused(400, "say what to ignore, by prefix, asn or aspa");
    if (!query.aspa)
        return add_exception(context, request, query, {.what = slurm::PrefixFilter{query.prefix, query.asn}});
    if (!query.selects_all()) throw Refused(400, "aspa: one exception ignores VRPs or an ASPA; make two for both");
    return add_exception(context, request, query, {.what = slurm::AspaFilter{*query.aspa}});
}

Response post_remove(Context& context, const Request& request) {
    const Query query = query_of(request, {"id", "dry_run", "max_records"});
    if (!query.id) throw Refused(400, "want the exception's id, as in ?id=1");
    return carry_out(context, engine::RemoveException{*query.id, user_of(request), query.dry_run.value_or(false)},
                     query);
}

}  // namespace ccrtrd::admin
