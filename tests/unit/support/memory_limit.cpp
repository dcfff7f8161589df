#include "support/memory_limit.hpp"

#include <cstdlib>
#include <new>

namespace samples {
namespace {

thread_local bool limited = false;
thread_local bool limit_reached = false;
thread_local std::size_t grants_left = 0;

}  // namespace

bool MemoryLimit::is_possible() { return SANITIZED == 0; }

MemoryLimit::MemoryLimit(std::size_t granted) {
    limited = true;
    limit_reached = false;
    grants_left = granted;
}

MemoryLimit::~MemoryLimit() { limited = false; }

bool MemoryLimit::was_reached() { return limit_reached; }

}  // namespace samples

#if !SANITIZED
void* operator new(std::size_t size) {
    if (samples::limited && size >= 4096) {
        samples::limit_reached |= samples::grants_left == 0;
        if (samples::grants_left == 0) throw std::bad_alloc();
        --samples::grants_left;
    }
    if (void* block = std::malloc(size == 0 ? 1 : size)) return block;
    throw std::bad_alloc();
}

void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t /*size*/) noexcept { std::free(block); }
#endif
