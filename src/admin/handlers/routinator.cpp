// A route's verdict in the shape of Routinator's API, so that its clients can ask this cache.
#include "handlers/handlers.hpp"

namespace ccrtrd::admin::routinator {

struct Vrp {
    std::string asn;
    rtr::Prefix prefix;
    std::string max_length;
};
BOOST_DESCRIBE_STRUCT(Vrp, (), (asn, prefix, max_length))

struct Vrps {
    Streamed<Vrp> matched;
    Streamed<Vrp> unmatched_as;
    Streamed<Vrp> unmatched_length;
};
BOOST_DESCRIBE_STRUCT(Vrps, (), (matched, unmatched_as, unmatched_length))

BOOST_DEFINE_ENUM_CLASS(Reason, as, length)

struct Validity {
    verify::Validity state{};
    Omitted<Reason> reason;
    std::string description;
    Vrps VRPs;
};
BOOST_DESCRIBE_STRUCT(Validity, (), (state, reason, description, VRPs))

struct Announcement {
    std::string origin_asn;
    rtr::Prefix prefix;
};
BOOST_DESCRIBE_STRUCT(Announcement, (), (origin_asn, prefix))

struct ValidatedRoute {
    Announcement route;
    Validity validity;
};
BOOST_DESCRIBE_STRUCT(ValidatedRoute, (), (route, validity))

struct OneRoute {
    ValidatedRoute validated_route;
    Time generatedTime;
};
BOOST_DESCRIBE_STRUCT(OneRoute, (), (validated_route, generatedTime))

struct ManyRoutes {
    Streamed<ValidatedRoute> validated_routes;
    Time generatedTime;
};
BOOST_DESCRIBE_STRUCT(ManyRoutes, (), (validated_routes, generatedTime))

namespace {

ValidatedRoute validate(const rtr::SharedTable& table, const rtr::Prefix& route, rtr::Asn origin) {
    // Returns nothing for a VRP that matches. Routinator looks at the length first, whatever the AS.
    const auto mismatch_of = [route, origin](const rtr::Vrp& vrp) -> std::optional<Reason> {
        if (route.length > vrp.max_length) return Reason::length;
        return verify::matches(vrp, route, origin) ? std::nullopt : std::optional(Reason::as);
    };
    const verify::Covering covering(*table, route);
    const auto group = [&](std::optional<Reason> wanted) -> Streamed<Vrp> {
        return {[table, mismatch_of, wanted, rest = covering](const auto& emit) mutable {
            while (const std::optional<rtr::Vrp> vrp = rest.next()) {
                if (mismatch_of(*vrp) != wanted) continue;
                if (!emit({fmt::format("AS{}", vrp->asn), vrp->prefix, std::to_string(vrp->max_length)})) return true;
            }
            return false;
        }};
    };
    std::set<std::optional<Reason>> found;
    verify::Covering rest = covering;
    while (const std::optional<rtr::Vrp> vrp = rest.next()) found.insert(mismatch_of(*vrp));

    Validity validity{verify::Validity::not_found, {}, "No VRP covers the route"};
    if (found.contains(std::nullopt)) {
        validity = {verify::Validity::valid, {}, "A VRP matches the route"};
    } else if (found.contains(Reason::as)) {
        validity = {verify::Validity::invalid, Reason::as, "Each VRP that allows this length has another AS"};
    } else if (found.contains(Reason::length)) {
        validity = {verify::Validity::invalid, Reason::length, "No covering VRP allows this length"};
    }
    validity.VRPs = {group(std::nullopt), group(Reason::as), group(Reason::length)};
    return {{fmt::format("AS{}", origin), route}, std::move(validity)};
}

// Routinator takes 192.0.2.1/24 for 192.0.2.0/24, so its clients may send that.
std::string without_host_bits(const std::string& text) {
    const std::size_t slash = text.find('/');
    if (slash == std::string::npos) return text;
    const Result<rtr::Prefix> address = parse_typed_prefix(text.substr(0, slash));
    const std::optional<std::uint64_t> length = parse_number(trimmed(text.substr(slash + 1)));
    if (!address || !length || *length > address->length) return text;
    return to_string(address->truncated(static_cast<unsigned>(*length)));
}

}  // namespace
}  // namespace ccrtrd::admin::routinator

namespace ccrtrd::admin {

Response get_validity(Context& context, const Request& request) {
    Request cleaned = request;
    if (cleaned.parameters) {
        for (auto& [name, value] : *cleaned.parameters) value = routinator::without_host_bits(value);
    }
    const Route route = route_asked(query_of(cleaned, {"prefix", "asn"}));
    const engine::SharedStatus status = context.serving();
    const rtr::SharedTable& table = status->snapshot->table;
    const routinator::OneRoute answer{routinator::validate(table, route.prefix, *route.origin), status->as_of};
    return whole_if_few_vrps(response_of(answer), verify::Covering(*table, route.prefix));
}

Response get_validity_by_path(Context& context, const Request& request) {
    const std::string_view rest = std::string_view(request.path).substr(validity_folder.size());
    const std::size_t slash = rest.find('/');
    if (slash == rest.npos) throw Refused(400, "want an AS and a prefix, as in /api/v1/validity/AS64496/192.0.2.0/24");
    const std::string query = fmt::format("asn={}&prefix={}", rest.substr(0, slash), rest.substr(slash + 1));
    return get_validity(context, {.parameters = api::split_query(query)});
}

Response post_validity(Context& context, const Request& request) {
    const verify::Policy policy = context.policy(query_of(request, {}));
    const engine::SharedStatus status = context.serving();
    const auto posted = std::make_shared<const PostedRoutes>(routes_posted(request, policy.own_as()));
    for (const Route& route : posted->routes) {
        if (!route.origin && !route.path->view().ends_in_set()) {
            throw Refused(400, fmt::format("the list of routes: {} has no origin", to_string(route.prefix)));
        }
    }
    const auto produce = [posted, table = status->snapshot->table, next = std::size_t{0}](const auto& emit) mutable {
        if (next == posted->routes.size()) return false;
        const Route& route = posted->routes[next++];
        // An AS_SET matches no VRP, just as AS0 does.
        emit(routinator::validate(table, route.prefix, route.origin.value_or(0)));
        return true;
    };
    return response_of(routinator::ManyRoutes{{produce}, status->as_of});
}

}  // namespace ccrtrd::admin
