// Preloaded into the daemon, this makes allocations fail at random on the threads that build answers.
// The first byte of the file $SCARCE_MEMORY says how often: once in so many times, or never if it is 0.
#include <array>
#include <atomic>
#include <cstdlib>
#include <new>
#include <random>
#include <string_view>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>

namespace {

unsigned odds() {
    static const auto* const shared = static_cast<const std::atomic<unsigned char>*>(
        ::mmap(nullptr, 1, PROT_READ, MAP_SHARED, ::open(std::getenv("SCARCE_MEMORY"), O_RDONLY | O_CLOEXEC), 0));
    return *shared;
}

bool fails() {
    const unsigned one_in = odds();
    if (one_in == 0) return false;
    std::array<char, 16> letters{};
    ::prctl(PR_GET_NAME, letters.data());
    const std::string_view name(letters.data());
    if (!name.starts_with("admin-") && !name.starts_with("encode")) return false;
    thread_local std::minstd_rand random;
    return random() % one_in == 0;
}

}  // namespace

void* operator new(std::size_t size) {
    void* const memory = fails() ? nullptr : std::malloc(size);
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
