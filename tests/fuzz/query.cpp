#include "ccrtrd/api/query.hpp"

#include "target.hpp"

namespace fuzz::query_target {
namespace {

using namespace ccrtrd;

void run(ByteView input) {
    const Result<std::vector<api::Parameter>> parameters = api::split_query(as_text(input));
    if (!parameters) return;
    api::Query query;
    for (const auto& [name, value] : *parameters) std::ignore = set_parameter(query, name, value);
    for (const auto& [name, value] : parameters_of(query)) {
        const Result<> set = set_parameter(query, name, value);
        require(!set && set.error().starts_with(name), "a parameter that is set is refused a second time, by its name");
    }
}

std::vector<Bytes> seeds() {
    return {copy(as_bytes("prefix=2001:db8::/32&asn=AS64496&at=3d&impact")),
            copy(as_bytes("path=64500+%7B64496,64497%7D&from=rs-client&for=1h30m&until=2026-12-22&limit=10"))};
}

[[maybe_unused]] const bool added = add({"query", run, seeds});

}  // namespace
}  // namespace fuzz::query_target
