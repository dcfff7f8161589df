#include "ccrtrd/routes/own_network.hpp"

#include <fmt/ranges.h>

#include "table/route_table.hpp"

namespace ccrtrd::routes {
namespace {

bool lists(const rtr::Aspa* aspa, rtr::Asn provider) {
    return aspa != nullptr && std::ranges::binary_search(aspa->providers, provider);
}

// The own ASes that a neighbour has to do with. If no session tells and there are several, the ASPAs tell where they
// can, so that a provider of one own AS is not asked of all the others.
template <class IsAttested>
std::set<rtr::Asn> own_side_of(const std::set<rtr::Asn>& seen, const OwnNetwork& network, IsAttested is_attested) {
    if (!seen.empty()) return seen;
    std::set<rtr::Asn> attested = network.ases;
    std::erase_if(attested, std::not_fn(is_attested));
    return attested.empty() ? network.ases : attested;
}

}  // namespace

std::set<rtr::Asn> own_ases_of(const Routes& routes) {
    if (!routes.policy.local_ases.empty()) return routes.policy.local_ases;
    std::set<rtr::Asn> ases;
    for (const SharedRouteTable& table : routes.tables) {
        for (const auto& [peer, session] : *table->senders) {
            if (session.local_as != 0) ases.insert(session.local_as);
        }
    }
    return ases;
}

OwnNetwork OwnNetwork::of(const Routes& routes) {
    const verify::Policy& policy = routes.policy;
    OwnNetwork network{own_ases_of(routes)};
    const auto add = [&network](rtr::Asn neighbor, std::optional<Role> role, rtr::Asn own) {
        if (role != Role::provider && role != Role::customer) return;
        std::set<rtr::Asn>& own_side = (role == Role::provider ? network.providers : network.customers)[neighbor];
        if (network.ases.contains(own)) own_side.insert(own);
    };
    for (const SharedRouteTable& table : routes.tables) {
        for (const auto& [peer, session] : *table->senders) {
            if (!peer || peer->asn == 0 || policy.is_internal(peer, session)) continue;
            // The neighbours of a router in another AS are not ours.
            if (session.local_as != 0 && !network.ases.contains(session.local_as)) continue;
            add(peer->asn, policy.role_of(*peer, session), session.local_as);
        }
    }
    for (const auto& [neighbor, role] : policy.neighbors) {
        if (!network.ases.contains(neighbor)) add(neighbor, role, 0);
    }
    return network;
}

std::vector<OwnAspa> own_aspas(const OwnNetwork& network, const rtr::Table& table) {
    std::map<rtr::Asn, OwnAspa> by_asn;
    for (const auto& [provider, seen] : network.providers) {
        const auto has_it = [&table, asn = provider](rtr::Asn own) { return lists(table.find_aspa(own), asn); };
        for (const rtr::Asn own : own_side_of(seen, network, has_it)) {
            by_asn[own].providers.push_back(provider);
            if (!has_it(own)) by_asn[own].missing.push_back(provider);
        }
    }
    std::vector<OwnAspa> all;
    for (const rtr::Asn own : network.ases) {
        OwnAspa& one = all.emplace_back(std::move(by_asn[own]));
        one.asn = own;
        if (const rtr::Aspa* aspa = table.find_aspa(own)) one.published = aspa->providers;
    }
    return all;
}

std::vector<CustomerAspa> customers_lacking_us(const OwnNetwork& network, const rtr::Table& table) {
    std::vector<CustomerAspa> all;
    for (const auto& [customer, seen] : network.customers) {
        const rtr::Aspa* aspa = table.find_aspa(customer);
        if (aspa == nullptr) continue;
        const auto is_listed = [aspa](rtr::Asn own) { return lists(aspa, own); };
        CustomerAspa one{customer};
        std::ranges::remove_copy_if(own_side_of(seen, network, is_listed), std::back_inserter(one.lacks), is_listed);
        if (!one.lacks.empty()) all.push_back(std::move(one));
    }
    return all;
}

std::string describe_missing(const OwnAspa& aspa) {
    return fmt::format("the ASPA of AS{} lacks its provider{} AS{}", aspa.asn, aspa.missing.size() > 1 ? "s" : "",
                       fmt::join(aspa.missing, ", AS"));
}

}  // namespace ccrtrd::routes
