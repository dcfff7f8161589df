#include "rtr/delta.hpp"
#include "support/catch.hpp"

namespace bulk_test {

TEST_CASE("a table takes the memory of the one that was freed last, and none of its records") {
    constexpr std::uint32_t size = 500'000;
    rtr::Vrp4::spare_blocks.release();
    rtr::Table first;
    first.ipv4.reserve(size);
    for (std::uint32_t index = 0; index < size; ++index) first.ipv4.push_back({index << 8U, 24, 24, 64496});
    const rtr::Vrp4* const memory = first.ipv4.data();
    const rtr::Table second = patch(first, {.withdrawn = {.ipv4 = {first.ipv4.front()}}});
    first = {};

    // What is needed only for a moment neither takes that memory nor displaces it.
    CHECK(rtr::Bulk<rtr::Vrp4>(size / 4).data() != memory);
    const rtr::Delta next{.withdrawn = {.ipv4 = {second.ipv4.front()}}};
    const rtr::Table third = patch(second, next);
    CHECK(third.ipv4.data() == memory);
    CHECK((diff(second, third) == next));
    CHECK(patch(second, next).ipv4.data() != memory);
}

TEST_CASE("two tables that are freed together are both reused, and a third is not kept") {
    constexpr std::size_t size = 4 * rtr::huge_page;
    rtr::SpareBlocks spare;
    const std::array blocks{rtr::allocate_huge_pages(size), rtr::allocate_huge_pages(size),
                            rtr::allocate_huge_pages(size)};
    for (void* block : blocks) spare.keep(block, size);
    const std::array taken{spare.take(size), spare.take(size)};
    CHECK(taken[0] != taken[1]);
    CHECK(spare.take(size) == nullptr);
    for (void* block : taken) {
        CHECK(std::ranges::count(blocks, block) == 1);
        rtr::free_huge_pages(block);
    }
}

}  // namespace bulk_test
