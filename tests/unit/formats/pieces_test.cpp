// A CCR is decoded in pieces of 64 KiB.
#include <mutex>

#include "ccrtrd/formats/ccr.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace pieces_test {

using namespace ccrtrd;

namespace {

// One AS has more VRPs than a piece holds. Thousands of others have a few, so entries end at every place in a piece.
rtr::Table uneven_table(std::uint32_t shift) {
    rtr::Table table;
    for (std::uint32_t number = 0; number < 60'000 + shift; ++number) {
        const rtr::Asn asn = number < 20'000 + shift ? 7 : 8 + (number % 9001) * (number % 7);
        table.add({{rtr::Family::ipv4, std::uint64_t{number} << 40U, 0, 24}, 24, asn});
    }
    normalize(table);
    return table;
}

}  // namespace

TEST_CASE("entries that span pieces are decoded whole, and little but the lists is read") {
    const rtr::Table table = uneven_table(GENERATE(range(0U, 12U)));
    const Buffer file = ccr::write(table, Time());
    std::size_t bytes_read = 0;
    std::mutex mutex;
    const FileBytes counted{file.size(), [&](std::size_t offset, std::span<std::uint8_t> piece) {
                                const std::lock_guard lock(mutex);
                                bytes_read += piece.size();
                                FileBytes::in_memory(file).read(offset, piece);
                            }};
    const Result<ccr::Ccr> read = ccr::read(counted, ccr::Detail::payloads, {}, {});
    REQUIRE_OK(read);
    CHECK((read->table == table));
    CHECK(bytes_read < file.size() + 20'000);
}

TEST_CASE("a file that fails or changes at any read is refused") {
    const Buffer file = ccr::write(uneven_table(0), Time());
    for (std::size_t at = 1000; at < file.size() - 1000; at += 30'011) {
        INFO(at);
        const FileBytes cut{file.size(), [&](std::size_t offset, std::span<std::uint8_t> piece) {
                                if (offset <= at && at < offset + piece.size()) throw std::runtime_error("it was cut");
                                FileBytes::in_memory(file).read(offset, piece);
                            }};
        CHECK_SAYS(error_of(ccr::read(cut, ccr::Detail::payloads, {}, {})), "it was cut");
        Buffer changed = file;
        changed[at] ^= 0x81U;
        CHECK_SAYS(error_of(ccr::read(changed, ccr::Detail::payloads)), "the hash of ROAPayloadState");
    }
}

}  // namespace pieces_test
