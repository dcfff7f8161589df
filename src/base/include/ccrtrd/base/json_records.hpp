#pragma once

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/base/text.hpp"
#include "rtr/table.hpp"

// The JSON members of each kind of record, which the daemon's API and ccrtrctl share.
// for_each_member() calls `add` with the name and the value of each.
namespace ccrtrd {

template <class Add>
void for_each_member(const rtr::Vrp& vrp, Add add) {
    add("prefix", vrp.prefix);
    add("max_length", vrp.max_length);
    add("asn", vrp.asn);
}

template <class Add>
void for_each_member(const rtr::Aspa& aspa, Add add) {
    add("customer", aspa.customer);
    add("providers", aspa.providers);
}

template <class Add>
void for_each_member(const rtr::RouterKey& key, Add add) {
    add("asn", key.asn);
    add("ski", to_hex(key.ski));
    add("public_key", to_base64(key.spki));
}

template <class Add>
void for_each_member(const rtr::Counts& counts, Add add) {
    add("vrps", counts.vrps());
    add("ipv4", counts.ipv4);
    add("ipv6", counts.ipv6);
    add("aspas", counts.aspas);
    add("router_keys", counts.keys);
}

Object object_of(const rtr::Vrp& vrp);
Object object_of(const rtr::Aspa& aspa);
Object object_of(const rtr::RouterKey& key);
Object object_of(const rtr::Counts& counts);

}  // namespace ccrtrd
