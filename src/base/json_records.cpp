#include "ccrtrd/base/json_records.hpp"

namespace ccrtrd {
namespace {

template <class Record>
Object collect_members(const Record& record) {
    Object object;
    for_each_member(record, [&](std::string_view name, const Json& value) { object.add(name, value); });
    return object;
}

}  // namespace

Object object_of(const rtr::Vrp& vrp) { return collect_members(vrp); }

Object object_of(const rtr::Aspa& aspa) { return collect_members(aspa); }

Object object_of(const rtr::RouterKey& key) { return collect_members(key); }

Object object_of(const rtr::Counts& counts) { return collect_members(counts); }

}  // namespace ccrtrd
