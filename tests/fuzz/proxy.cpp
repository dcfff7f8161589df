#include "ccrtrd/formats/proxy.hpp"

#include "target.hpp"

namespace fuzz::proxy_target {
namespace {

using namespace ccrtrd;

void run(ByteView input) {
    const Result<std::size_t> size = proxy::size_of(input);
    if (!size || *size > input.size()) return require(!proxy::read(input), "a part of a header is not read");
    require(*size >= proxy::fixed_size && *size <= proxy::max_size, "a header's size is within its bounds");
    require(proxy::is_signature(input), "a header starts with the signature");

    // A copy, so that a read past the header is a read past the allocation.
    const Result<proxy::Header> header = proxy::read(copy(input.first(*size)));
    if (!header || !header->source) return;
    const Result<proxy::Header> again = proxy::read(proxy::write(*header->source, {}, header->ssh));
    require(again && *again == *header, "a header survives the writer");
}

std::vector<Bytes> seeds() {
    const Endpoint ipv4 = parse_endpoint("192.0.2.1:323").value();
    const Endpoint ipv6 = parse_endpoint("[2001:db8::1]:323").value();
    return {proxy::write(ipv4, ipv4, true), proxy::write(ipv6, ipv6, false), proxy::write(ipv4, ipv6, true)};
}

[[maybe_unused]] const bool added = add({"proxy", run, seeds});

}  // namespace
}  // namespace fuzz::proxy_target
