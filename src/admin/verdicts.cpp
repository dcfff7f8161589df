#include "verdicts.hpp"

#include <array>
#include <utility>

#include "ccrtrd/verify/origin.hpp"
#include "outline.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

// More than any real route has, and written in a fraction of a millisecond.
constexpr std::size_t few_vrps = 500;

struct Question {
    Question(const engine::Status& status, const rtr::Prefix& prefix, rtr::Asn asn)
        : table(status.snapshot->table), route(prefix), origin(asn), covering(*table, prefix) {}

    rtr::SharedTable table;  // keeps `covering` valid
    rtr::Prefix route;
    rtr::Asn origin;
    verify::Covering covering;
};

// The members of a JSON array, a piece at a time.
class VrpList {
public:
    explicit VrpList(verify::Covering covering) : rest_(std::move(covering)) {}

    // Returns whether more is to come.
    template <class Select, class Write>
    bool write(std::string& out, Select selects, Write write_one) {
        while (out.size() < piece_size) {
            const std::optional<rtr::Vrp> vrp = rest_.next();
            if (!vrp) return false;
            if (!selects(*vrp)) continue;
            out += separator_.next();
            out += Json(write_one(*vrp)).text();
        }
        return true;
    }

private:
    verify::Covering rest_;
    Separator separator_{"", ","};
};

class ValidationWriter {
public:
    ValidationWriter(const engine::Status& status, Question question, Object members)
        : question_(std::move(question)), origins_(status.origins), members_(std::move(members)) {}

    bool operator()(std::string& out) {
        if (!list_) {
            const verify::Validity validity = validity_of(question_.covering, question_.route, question_.origin);
            out += Object().with("validity", name_of(validity)).with_all(members_).until("vrps") + '[';
            list_.emplace(question_.covering);
        }
        const auto write_one = [&](const rtr::Vrp& vrp) {
            Object object = covering_vrp(vrp, question_.route, question_.origin);
            add_origin(object, origins_.of(vrp));
            return object;
        };
        if (list_->write(out, [](const rtr::Vrp& /*vrp*/) { return true; }, write_one)) return true;
        out += "]}\n";
        return false;
    }

private:
    Question question_;
    engine::Origins origins_;
    Object members_;
    std::optional<VrpList> list_;
};

// One route with its validity, in Routinator's shape.
class ValidatedRoute {
public:
    explicit ValidatedRoute(Question question) : question_(std::move(question)) {}

    bool operator()(std::string& out) {
        const auto selects = [this](const rtr::Vrp& vrp) { return group_of(vrp) == group_; };
        const auto write_one = [](const rtr::Vrp& vrp) {
            return Object()
                .with("asn", fmt::format("AS{}", vrp.asn))
                .with("prefix", vrp.prefix)
                .with("max_length", std::to_string(vrp.max_length));
        };
        for (; group_ < group_names.size(); ++group_) {
            if (!list_) {
                out += group_ == matched ? opening() : "],";
                out += Json(group_names[group_]).text() + ":[";
                list_.emplace(question_.covering);
            }
            if (list_->write(out, selects, write_one)) return true;
            list_.reset();
        }
        out += "]}}}";
        return false;
    }

private:
    enum Group : std::size_t { matched, unmatched_as, unmatched_length };
    static constexpr std::array group_names{"matched", "unmatched_as", "unmatched_length"};

    // Routinator looks at the length first, whatever the AS.
    [[nodiscard]] std::size_t group_of(const rtr::Vrp& vrp) const {
        if (question_.route.length > vrp.max_length) return unmatched_length;
        return verify::matches(vrp, question_.route, question_.origin) ? matched : unmatched_as;
    }

    [[nodiscard]] Object verdict() const {
        std::array<bool, group_names.size()> found{};
        verify::Covering rest = question_.covering;
        while (const std::optional<rtr::Vrp> vrp = rest.next()) found[group_of(*vrp)] = true;
        const auto state = [](const char* name) { return Object().with("state", name); };
        if (found[matched]) return state("valid").with("description", "A VRP matches the route");
        if (found[unmatched_as]) {
            return state("invalid")
                .with("reason", "as")
                .with("description", "Each VRP that allows this length has another AS");
        }
        if (found[unmatched_length]) {
            return state("invalid").with("reason", "length").with("description", "No covering VRP allows this length");
        }
        return state("not-found").with("description", "No VRP covers the route");
    }

    // Up to the first group.
    [[nodiscard]] std::string opening() const {
        const Json route =
            Object().with("origin_asn", fmt::format("AS{}", question_.origin)).with("prefix", question_.route);
        return Object().with("route", route).until("validity") + verdict().until("VRPs") + '{';
    }

    Question question_;
    std::size_t group_ = matched;
    std::optional<VrpList> list_;
};

std::string routinator_ending(Time as_of) { return Object().with("generatedTime", as_of).as_rest() + '\n'; }

class RoutinatorWriter {
public:
    RoutinatorWriter(const engine::Status& status, Question question)
        : route_(std::move(question)), as_of_(status.as_of) {}

    bool operator()(std::string& out) {
        out += std::exchange(opening_, {});
        if (route_(out)) return true;
        out += routinator_ending(as_of_);
        return false;
    }

private:
    std::string opening_ = Object().until("validated_route");
    ValidatedRoute route_;
    Time as_of_;
};

struct RoutinatorListWriter {
    engine::SharedStatus status;
    std::vector<Announcement> routes;
    std::string opening = Object().until("validated_routes") + '[';
    std::size_t begun = 0;
    std::optional<ValidatedRoute> route;

    bool operator()(std::string& out) {
        out += std::exchange(opening, {});
        while (route || begun < routes.size()) {
            if (!route) {
                if (begun > 0) out += ',';
                route.emplace(Question(*status, routes[begun].prefix, routes[begun].origin));
                ++begun;
            }
            if ((*route)(out)) return true;
            route.reset();
        }
        out += ']' + routinator_ending(status->as_of);
        return false;
    }
};

template <class Writer, class... More>
Response response_of(const engine::Status& status, Question question, More... more_for_writer) {
    const bool large = question.covering.size() > few_vrps;
    Writer writer(status, std::move(question), std::move(more_for_writer)...);
    if (large) return {.stream = std::move(writer)};
    Response response;
    for (bool more = true; more;) {
        std::string piece;
        more = writer(piece);
        response.body += piece;
    }
    return response;
}

const char* effect_of(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    if (verify::matches(vrp, route, origin)) return "match";
    if (vrp.asn == 0) return "as0";
    return vrp.asn == origin ? "too_long" : "other_as";
}

}  // namespace

Object covering_vrp(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    return object_of(vrp).with("effect", effect_of(vrp, route, origin));
}

Object path_verdict(const Route& route, const rtr::Table& table, const verify::Policy& policy) {
    std::optional<verify::PathVerification> found;
    if (route.path) found = verify::Judge(table, policy).explain_path(route.view());
    const std::span<const verify::Hop> hops = found ? std::span(found->hops) : std::span<verify::Hop>();
    return Object()
        .with("path", route.path ? json_of(route.path->view()) : Json())
        .with("aspa", found ? Json(name_of(found->validity)) : Json())
        .with("hops", json_of(hops))
        .with("aspa_enforced", policy.aspa_enforced);
}

Response validation(const engine::Status& status, const Route& route, const Object& more_members) {
    Object members = Object()
                         .with("prefix", route.prefix)
                         .with("asn", route.origin)
                         .with("serial", status.snapshot->serial)
                         .with("stale", status.stale)
                         .with_all(more_members);
    // An AS_SET matches no VRP, just as AS0 does.
    return response_of<ValidationWriter>(status, {status, route.prefix, route.origin.value_or(0)}, std::move(members));
}

Response routinator_validity(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin) {
    return response_of<RoutinatorWriter>(status, {status, route, origin});
}

Response routinator_validities(engine::SharedStatus status, std::vector<Announcement> routes) {
    return {.stream = RoutinatorListWriter{std::move(status), std::move(routes)}};
}

}  // namespace ccrtrd::admin
