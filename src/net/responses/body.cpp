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

// Fails if the process may not write so large a file.
bool write_table(const rtr::Table& table, rtr::Version version, MemoryFile& file,
                 const std::function<void()>& has_grown) {
    constexpr std::size_t mebibyte = std::size_t{1} << 20U;
    bool written = true;
    encode_table(table, version, [&](ByteView pdus) {
        written = written && write_all(file.fd.get(), pdus).has_value();
        if (!written) return;
        const std::size_t before = file.size.fetch_add(pdus.size());
        if (before / mebibyte != file.size / mebibyte) has_grown();
    });
    return written;
}

}  // namespace

std::shared_ptr<MemoryFile> MemoryFile::create() {
    Fd fd(::memfd_create("rtr-table", MFD_CLOEXEC));
    return fd ? std::make_shared<MemoryFile>(std::move(fd)) : nullptr;
}

std::size_t encoded_size(const rtr::Delta& delta, rtr::Version version) {
    return size_of_pdus(delta.announced, version, true) + size_of_pdus(delta.withdrawn, version, false);
}

Body::Content encoded_table(const rtr::Table& table, rtr::Version version, const std::shared_ptr<MemoryFile>& file,
                            const std::function<void()>& has_grown) {
    Body::Content content{.has_aspa = has_aspa(table, version)};
    if (file) {
        // The response takes the place of the memory that was kept for the next table. See Bodies::forget_tables().
        rtr::Vrp4::spare_blocks.release();
        rtr::Vrp6::spare_blocks.release();
        if (write_table(table, version, *file, has_grown))
            return {.file = file, .size = file->size, .has_aspa = content.has_aspa};
    }
    content.memory.reserve(size_of_pdus(table, version, true));
    encode_table(table, version, [&](ByteView pdus) { rtr::append(content.memory, pdus); });
    content.size = content.memory.size();
    return content;
}

Result<Body::Content> encoded_delta(const rtr::Delta& delta, rtr::Version version, std::size_t most) {
    const std::size_t size = encoded_size(delta, version);
    if (size > most) return fail("it would take {} bytes, and deltas may take {}", size, format_size(most));
    Body::Content content{.has_aspa = has_aspa(delta.announced, version)};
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
