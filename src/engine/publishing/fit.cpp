#include "ccrtrd/engine/fit.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "rtr/pdu.hpp"

namespace ccrtrd::engine {
namespace {

// A P-256 key, the only kind in RFC 8608. rtrlib ends the session over any other length.
constexpr std::size_t key_size = 91;

bool has_stray_as0(const rtr::Aspa& aspa) { return aspa.providers.size() > 1 && aspa.providers.front() == 0; }

bool aspa_fits(const rtr::Aspa& aspa) {
    return !aspa.providers.empty() && aspa.providers.size() <= rtr::max_providers && !has_stray_as0(aspa);
}

bool key_fits(const rtr::RouterKey& key) { return key.public_key.size() == key_size; }

}  // namespace

bool fits_rtr(const rtr::Table& table) {
    return std::ranges::all_of(table.aspas, aspa_fits) && std::ranges::all_of(table.keys, key_fits);
}

Fitted fit_for_rtr(rtr::SharedTable table) {
    if (fits_rtr(*table) && table->find_aspa(0) == nullptr) return {std::move(table)};
    rtr::Table fitted{table->ipv4, table->ipv6};
    LeftOut left_out;
    const auto leave_out = [&](std::size_t& count, std::string why) {
        ++count;
        if (left_out.examples.size() < 5) left_out.examples.push_back(std::move(why));
    };
    for (rtr::Aspa aspa : table->aspas) {
        if (has_stray_as0(aspa)) aspa.providers.erase(aspa.providers.begin());
        if (aspa.customer == 0) {
            leave_out(left_out.as0_aspas, "an ASPA has AS0 as its customer, which no AS is");
        } else if (aspa_fits(aspa)) {
            fitted.aspas.push_back(std::move(aspa));
        } else {
            leave_out(aspa.providers.empty() ? left_out.empty_aspas : left_out.large_aspas,
                      fmt::format("the ASPA of AS{} has {} providers, want 1 to {}", aspa.customer,
                                  aspa.providers.size(), rtr::max_providers));
        }
    }
    for (const rtr::RouterKey& key : table->keys) {
        if (key_fits(key)) {
            fitted.keys.push_back(key);
        } else {
            leave_out(left_out.odd_keys, fmt::format("router key {} of AS{} has {} bytes, want {}", to_hex(key.ski),
                                                     key.asn, key.public_key.size(), key_size));
        }
    }
    return {std::make_shared<const rtr::Table>(std::move(fitted)), std::move(left_out)};
}

}  // namespace ccrtrd::engine
