#include "ccrtrd/formats/digest.hpp"

namespace ccrtrd {
namespace {

void put_count(Buffer& out, std::size_t count) { rtr::put(out, static_cast<std::uint32_t>(count)); }

template <class V>
void put_record(Buffer& out, const V& vrp) {
    if constexpr (V::family == rtr::Family::ipv4) {
        rtr::put(out, vrp.address);
    } else {
        rtr::put(out, vrp.high);
        rtr::put(out, vrp.low);
    }
    rtr::put(out, vrp.max_length);
    rtr::put(out, vrp.length);
    rtr::put(out, vrp.asn);
}

void put_record(Buffer& out, const rtr::RouterKey& key) {
    rtr::append(out, key.ski);
    put_count(out, key.public_key.size());
    rtr::append(out, key.public_key);
    rtr::put(out, key.asn);
}

void put_record(Buffer& out, const rtr::Aspa& aspa) {
    rtr::put(out, aspa.customer);
    put_count(out, aspa.providers.size());
    for (const rtr::Asn provider : aspa.providers) rtr::put(out, provider);
}

}  // namespace

Digest digest_of(const rtr::Table& table) {
    constexpr std::size_t batch = std::size_t{32} << 10U;
    Sha256 sha;
    Buffer bytes;
    const auto add_list = [&](const auto& list) {
        put_count(bytes, list.size());
        for (const auto& record : list) {
            put_record(bytes, record);
            if (bytes.size() < batch) continue;
            sha.update(bytes);
            bytes.clear();
        }
    };
    rtr::for_each_list(add_list, table);
    sha.update(bytes);
    return sha.finish();
}

}  // namespace ccrtrd
