#include "responses/body.hpp"

#include <sys/mman.h>

#include "ccrtrd/base/text.hpp"
#include "rtr/response.hpp"

namespace ccrtrd::net {
namespace {

std::size_t size_of_pdus(const rtr::Table& records, rtr::Version version, bool announced) {
    std::size_t size = 20 * records.ipv4.size() + 32 * records.ipv6.size();
    if (exists_in(rtr::PduType::router_key, version)) {
        for (const rtr::RouterKey& key : records.keys) size += 32 + key.public_key.size();
    }
    if (exists_in(rtr::PduType::aspa, version)) {
        for (const rtr::Aspa& aspa : records.aspas) size += 12 + (announced ? 4 * aspa.providers.size() : 0);
    }
    return size;
}

bool has_aspa(const rtr::Table& announced, rtr::Version version) {
    return exists_in(rtr::PduType::aspa, version) && !announced.aspas.empty();
}

// Gives nothing if the process has no descriptor to spare, or may not write so large a file.
std::optional<Body::Content> table_in_file(const rtr::Table& table, rtr::Version version) {
    Body::Content content{.file = Fd(::memfd_create("rtr-table", MFD_CLOEXEC)), .has_aspa = has_aspa(table, version)};
    if (!content.file) return std::nullopt;
    bool written = true;
    encode_table(table, version, [&](ByteView pdus) {
        written = written && write_all(content.file.get(), pdus).has_value();
        content.size += pdus.size();
    });
    if (!written) return std::nullopt;
    return content;
}

}  // namespace

std::size_t encoded_size(const rtr::Delta& delta, rtr::Version version) {
    return size_of_pdus(delta.announced, version, true) + size_of_pdus(delta.withdrawn, version, false);
}

Body::Content encoded_table(const rtr::Table& table, rtr::Version version) {
    if (table.counts().total() > few_records) {
        // The response takes the place of the memory that was kept for the next table. See Bodies::forget_tables().
        rtr::Vrp4::spare_block.release();
        rtr::Vrp6::spare_block.release();
        if (std::optional<Body::Content> in_file = table_in_file(table, version)) return std::move(*in_file);
    }
    Body::Content content{.file = Fd(), .has_aspa = has_aspa(table, version)};
    content.memory.reserve(size_of_pdus(table, version, true));
    encode_table(table, version, [&](ByteView pdus) { rtr::append(content.memory, pdus); });
    content.size = content.memory.size();
    return content;
}

Result<Body::Content> encoded_delta(const rtr::Delta& delta, rtr::Version version, std::size_t most) {
    const std::size_t size = encoded_size(delta, version);
    if (size > most) return fail("it would take {} bytes, and deltas may take {}", size, format_size(most));
    Body::Content content{.file = Fd(), .has_aspa = has_aspa(delta.announced, version)};
    content.memory.reserve(size);
    encode_delta(delta, version, [&](ByteView pdus) { rtr::append(content.memory, pdus); });
    content.size = content.memory.size();
    return content;
}

// Both texts fit inside a string, so they need no memory themselves.
Result<Body::Content> attempt(const Body::Build& build) noexcept {
    try {
        return build();
    } catch (const std::bad_alloc&) {
        return std::unexpected("out of memory");
    } catch (const std::exception&) {
        return std::unexpected("a bad record");
    }
}

}  // namespace ccrtrd::net
