#pragma once

#include <optional>

#include "ccrtrd/base/endpoint.hpp"

// The header of HAProxy's PROXY protocol, version 2.
namespace ccrtrd::proxy {

inline constexpr std::size_t fixed_size = 16;
inline constexpr std::size_t max_size = 2048;

struct Header {
    std::optional<Endpoint> source;  // none for LOCAL, as in a health check
    bool ssh = false;                // from `ccrtrctl pipe`, in a TLV of the range for applications

    bool operator==(const Header&) const = default;
};

// Whether bytes that begin so can only be a header. No RTR PDU or TLS record starts alike.
bool is_signature(ByteView start);

// The size of the whole header, as far as its first bytes tell: fixed_size until that many have come.
Result<std::size_t> size_of(ByteView start);

// The bytes must be the whole header, and nothing more.
Result<Header> read(ByteView header);

Bytes write(const Endpoint& source, const Endpoint& destination, bool ssh);

}  // namespace ccrtrd::proxy
