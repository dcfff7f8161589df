#include "rtr/response.hpp"

#include <algorithm>

namespace rtr {
namespace {

class Encoder {
public:
    Encoder(Version version, const PduSink& sink) : version_(version), sink_(sink), buffer_(std::size_t{128} << 10U) {}

    void encode(const Table& announced, const Table& withdrawn) {
        prefixes(announced.ipv4, withdrawn.ipv4);
        prefixes(announced.ipv6, withdrawn.ipv6);
        if (exists_in(PduType::router_key, version_)) {
            for (const RouterKey& key : announced.keys) write(key, true);
            for (const RouterKey& key : withdrawn.keys) write(key, false);
        }
        if (exists_in(PduType::aspa, version_)) {
            for (const Aspa& aspa : announced.aspas) write(aspa, true);
            for (const Aspa& aspa : withdrawn.aspas) {
                // An announcement replaces. A withdrawal after it would delete the new list.
                if (announced.find_aspa(aspa.customer) == nullptr) write(aspa, false);
            }
        }
        flush();
    }

private:
    template <class V>
    void prefixes(const Bulk<V>& announced, const Bulk<V>& withdrawn) {
        std::for_each(announced.rbegin(), announced.rend(), [this](const V& vrp) { write(vrp, true); });
        for (const V& vrp : withdrawn) write(vrp, false);
    }

    static std::uint32_t lengths(bool announce, std::uint32_t length, std::uint32_t max_length) {
        return (announce ? 1U << 24U : 0U) | length << 16U | max_length << 8U;
    }

    void write(const Vrp4& vrp, bool announce) {
        std::uint8_t* pdu = begin(PduType::ipv4_prefix, false, 20);
        store(pdu + 8, lengths(announce, vrp.length, vrp.max_length));
        store(pdu + 12, vrp.address);
        store(pdu + 16, vrp.asn);
    }

    void write(const Vrp6& vrp, bool announce) {
        std::uint8_t* pdu = begin(PduType::ipv6_prefix, false, 32);
        store(pdu + 8, lengths(announce, vrp.length, vrp.max_length));
        store(pdu + 12, vrp.high);
        store(pdu + 20, vrp.low);
        store(pdu + 28, vrp.asn);
    }

    void write(const RouterKey& key, bool announce) {
        std::uint8_t* pdu = begin(PduType::router_key, announce, 32 + key.public_key.size());
        std::ranges::copy(key.ski, pdu + 8);
        store(pdu + 28, key.asn);
        std::ranges::copy(key.public_key, pdu + 32);
    }

    void write(const Aspa& aspa, bool announce) {
        const std::size_t providers = announce ? aspa.providers.size() : 0;
        std::uint8_t* pdu = begin(PduType::aspa, announce, 12 + 4 * providers);
        store(pdu + 8, aspa.customer);
        for (std::size_t i = 0; i < providers; ++i) store(pdu + 12 + 4 * i, aspa.providers[i]);
    }

    std::uint8_t* begin(PduType type, bool flag, std::size_t length) {
        if (length > max_pdu_size) throw std::length_error("a record is too large for an RTR PDU");
        if (used_ + length > buffer_.size()) flush();
        std::uint8_t* pdu = &buffer_[used_];
        used_ += length;
        store(pdu, std::uint64_t{version_} << 56U | static_cast<std::uint64_t>(type) << 48U |
                       static_cast<std::uint64_t>(flag) << 40U | length);
        return pdu;
    }

    void flush() {
        if (used_ > 0) sink_(ByteView(buffer_).first(used_));
        used_ = 0;
    }

    Version version_;
    const PduSink& sink_;
    Bulk<std::uint8_t> buffer_;
    std::size_t used_ = 0;
};

}  // namespace

void encode_table(const Table& table, Version version, const PduSink& sink) {
    Encoder(version, sink).encode(table, {});
}

void encode_delta(const Delta& delta, Version version, const PduSink& sink) {
    Encoder(version, sink).encode(delta.announced, delta.withdrawn);
}

}  // namespace rtr
