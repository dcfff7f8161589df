#pragma once

#include "ccrtrd/api/query.hpp"
#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/routes/own_network.hpp"

// The answers about the operator's own records. The daemon and `ccrtrctl what-if --against` both work them out here.
namespace ccrtrd::routes {

BOOST_DESCRIBE_STRUCT(OwnAspa, (), (asn, published, providers, missing))
BOOST_DESCRIBE_STRUCT(CustomerAspa, (), (asn, lacks))

}  // namespace ccrtrd::routes

namespace ccrtrd::api {

// GET /api/v1/aspa
struct Aspas {
    std::vector<routes::OwnAspa> own;
    std::vector<routes::CustomerAspa> customers;
    std::vector<std::string> notes;

    static Aspas of(const routes::OwnNetwork& network, const rtr::Table& table);
};
BOOST_DESCRIBE_STRUCT(Aspas, (), (own, customers, notes))

// What is to be tried.
struct Proposal {
    rtr::Table added;  // Its ASPAs take the place of those of their customers.
    rtr::Table removed;
    slurm::Rules rules;  // They join those in force.

    // Takes a parameter `add`, `remove` or `aspa`. The error begins with the name.
    Result<> take(const Parameter& parameter);
    static bool is_parameter(std::string_view name) { return name == "add" || name == "remove" || name == "aspa"; }
};

// What it is tried against.
struct Baseline {
    rtr::SharedTable served;
    rtr::SharedTable before_rules;
    engine::SharedRules rules = std::make_shared<const slurm::Rules>();
    slurm::Rules exceptions;
    routes::SharedRoutes routes;
    std::vector<std::string> notes;  // on what the routes lack

    static Baseline of(const engine::Status& status, routes::SharedRoutes routes);
};

using RecordList = std::vector<std::variant<rtr::Vrp, rtr::Aspa, rtr::RouterKey>>;

// GET or POST /api/v1/what-if
struct WhatIf {
    DeltaCounts counts;
    RecordList announced;
    RecordList withdrawn;
    std::optional<verify::Impact> impact;
    std::vector<routes::OwnAspa> own;  // those of our ASPAs that are tried
    std::vector<std::string> notes;    // what the impact cannot show

    // Each list has `limit` entries at most.
    static WhatIf of(Proposal proposal, const Baseline& baseline, std::size_t limit);
};
BOOST_DESCRIBE_STRUCT(WhatIf, (), (counts, announced, withdrawn, impact, own, notes))

// The sentence for an own AS of which no feed has a route. Precondition: there is an own AS.
std::string lack_of_own_routes(const std::set<rtr::Asn>& own_ases);

}  // namespace ccrtrd::api
