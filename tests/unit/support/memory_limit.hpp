#pragma once

#include <cstddef>

namespace samples {

// While one lives, this thread's allocations of 4 KiB or more fail, once so many have been granted.
class MemoryLimit {
public:
    // False under a sanitizer, which has an operator new of its own.
    static bool is_possible();

    explicit MemoryLimit(std::size_t granted);
    MemoryLimit(const MemoryLimit&) = delete;
    ~MemoryLimit();

    [[nodiscard]] static bool was_reached();
};

}  // namespace samples
