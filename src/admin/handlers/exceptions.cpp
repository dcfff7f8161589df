// Exceptions: the list, and the commands that make and end them.
#include <fmt/ranges.h>
#include <pwd.h>

#include "ccrtrd/api/rules.hpp"
#include "handlers/handlers.hpp"

namespace ccrtrd::admin {
namespace {

// It may ask a directory over the network, so only the worker for commands may call it.
std::string account_of(const Request& request) {
    if (!request.user) return "unknown";
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 16384> strings{};
    ::getpwuid_r(*request.user, &entry, strings.data(), strings.size(), &found);
    return found != nullptr ? found->pw_name : fmt::format("uid {}", *request.user);
}

// Only root can have come through sudo, and only root's word for it counts.
std::string user_of(const Request& request, const Query& query) {
    const bool by_sudo = request.user == 0U && query.sudo_user && !query.sudo_user->empty();
    return by_sudo ? fmt::format("{} (sudo by {})", account_of(request), query.sudo_user->substr(0, 64))
                   : account_of(request);
}

struct Outcome {
    engine::Reply reply;
    std::optional<verify::Impact> impact;
};

Outcome carry_out(Context& context, const engine::Command& command) {
    Outcome done{context.backend.command(command)};
    engine::Reply& reply = done.reply;
    if (!reply.message) throw Refused(409, reply.message.error());
    try {
        if (reply.effect) done.impact = impact_of(*context.backend.known_routes(), *reply.effect);
    } catch (const std::bad_alloc&) {
        // The command has been carried out, so it must not seem to have failed.
        reply.warnings.emplace_back("there is too little memory to work out the impact");
    }
    const std::size_t cut_off = done.impact ? done.impact->counts.cut_off : 0;
    if (cut_off > 0 && std::holds_alternative<engine::AddException>(command)) {
        reply.risks.push_back(fmt::format("it would cut off {} of your known prefixes", cut_off));
    }
    return done;
}

Response response_for(const Outcome& done, const Query& query) {
    const engine::Reply& reply = done.reply;
    const std::size_t limit = limit_of(query.max_records);
    const auto delta = reply.effect ? reply.effect->delta : std::make_shared<const rtr::Delta>();
    return response_of(api::ExceptionDone{.message = *reply.message,
                                          .dry_run = query.dry_run.value_or(false),
                                          .serial = reply.effect.transform([](const auto& one) { return one.serial; }),
                                          .exception = reply.exception.transform(api::Exception::of),
                                          .warnings = reply.warnings,
                                          .risks = reply.risks,
                                          .impact = api::limited(done.impact, limit),
                                          .delta = api::Delta::of(delta, {.limit = limit})});
}

Response add_exception(Context& context, const Request& request, const Query& query, slurm::Rule rule) {
    if (!query.for_) throw Refused(400, "for: an exception must end; say when, as in for=2h");
    rule.comment = query.comment.value_or("");
    engine::AddException command{std::move(rule), *query.for_, user_of(request, query), true};
    if (query.dry_run.value_or(false)) return response_for(carry_out(context, command), query);
    if (!query.force.value_or(false)) {
        const std::vector<std::string> risks = carry_out(context, command).reply.risks;
        if (!risks.empty())
            throw Refused(409, fmt::format("{}; if that is meant, add force", fmt::join(risks, ", and ")));
    }
    command.dry_run = false;
    return response_for(carry_out(context, command), query);
}

}  // namespace

Response get_exceptions(Context& context, const Request& request) {
    const Query query = query_of(request, {"limit"});
    const engine::SharedStatus status = context.backend.cache();
    const engine::ExceptionState& all = *status->exceptions;
    return response_of(
        api::Exceptions{.time = Now::read().wall,
                        .total = all.in_force.size(),
                        .exceptions = converted(all.in_force, api::Exception::of, limit_of(query.limit)),
                        .unneeded = status->unneeded_exceptions,
                        .suspended = converted(all.suspended, api::Exception::of, limit_of(query.limit))});
}

Response post_allow(Context& context, const Request& request) {
    const Query query = query_of(
        request, {"prefix", "asn", "max_length", "for", "comment", "dry_run", "force", "sudo_user", "max_records"});
    const Route route = route_asked(query);
    // The engine words the error for any length that is too great.
    const auto max_length =
        static_cast<std::uint8_t>(std::min<std::uint64_t>(query.max_length.value_or(route.prefix.length), UINT8_MAX));
    return add_exception(context, request, query, {.what = rtr::Vrp{route.prefix, max_length, *route.origin}});
}

Response post_ignore(Context& context, const Request& request) {
    const Query query =
        query_of(request, {"prefix", "asn", "aspa", "for", "comment", "dry_run", "force", "sudo_user", "max_records"});
    if (query.selector().selects_all() && !query.aspa) throw Refused(400, "say what to ignore, by prefix, asn or aspa");
    if (!query.aspa)
        return add_exception(context, request, query, {.what = slurm::PrefixFilter{query.prefix, query.asn}});
    if (!query.selector().selects_all())
        throw Refused(400, "aspa: one exception ignores VRPs or an ASPA; make two for both");
    return add_exception(context, request, query, {.what = slurm::AspaFilter{*query.aspa}});
}

Response post_remove(Context& context, const Request& request) {
    const Query query = query_of(request, {"id", "dry_run", "sudo_user", "max_records"});
    if (!query.id) throw Refused(400, "want the exception's id, as in ?id=1");
    const engine::RemoveException command{*query.id, user_of(request, query), query.dry_run.value_or(false)};
    return response_for(carry_out(context, command), query);
}

}  // namespace ccrtrd::admin
