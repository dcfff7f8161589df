#pragma once

#include "ccrtrd/routes/routes.hpp"

// The operator's ASes and neighbours, and whether the ASPAs agree with them.
namespace ccrtrd::routes {

struct OwnNetwork {
    // For each neighbour's AS, the own ASes that BMP shows a session with. It is empty if no feed tells.
    using Neighbors = std::map<rtr::Asn, std::set<rtr::Asn>>;

    std::set<rtr::Asn> ases;  // those of --local-as, or else those that BMP routers have
    Neighbors providers;
    Neighbors customers;

    // It looks at the feeds' peers, and at no route.
    static OwnNetwork of(const Routes& routes);
};

// Those of --local-as, or else those that the BMP routers tell.
std::set<rtr::Asn> own_ases_of(const Routes& routes);

struct OwnAspa {
    rtr::Asn asn = 0;
    std::optional<std::vector<rtr::Asn>> published;
    std::vector<rtr::Asn> providers;  // the known ones
    std::vector<rtr::Asn> missing;    // those of them that are not published
};

struct CustomerAspa {
    rtr::Asn asn = 0;
    std::vector<rtr::Asn> lacks;  // own ASes
};

// One for each own AS.
std::vector<OwnAspa> own_aspas(const OwnNetwork& network, const rtr::Table& table);
// The customers that have an ASPA which lacks us.
std::vector<CustomerAspa> customers_lacking_us(const OwnNetwork& network, const rtr::Table& table);

// "the ASPA of AS64511 lacks its provider AS64500". Precondition: one is missing.
std::string describe_missing(const OwnAspa& aspa);

}  // namespace ccrtrd::routes
