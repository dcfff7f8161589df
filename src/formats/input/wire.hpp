#pragma once

#include <stdexcept>

#include "ccrtrd/base/result.hpp"

// What the readers of BGP, BMP and route files share.
namespace ccrtrd::wire {

// Bad input. The public functions turn it into a Result, and add where it was.
struct Fault : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// A fault that is not skipped with the entry in which it was found.
struct OverLimit : Fault {
    using Fault::Fault;
};

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> text, Args&&... args) {
    throw Fault(fmt::format(text, std::forward<Args>(args)...));
}

// Takes fields off the front of some bytes. Each has a name for the Fault that says it is cut short.
class Cursor {
public:
    explicit Cursor(ByteView bytes) : rest_(bytes) {}

    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] ByteView rest() const { return rest_; }

    ByteView bytes(std::size_t size, const char* what) {
        if (size > rest_.size()) [[unlikely]] {
            cut_short(what);
        }
        const ByteView taken = rest_.first(size);
        rest_ = rest_.subspan(size);
        return taken;
    }
    std::uint8_t u8(const char* what) { return bytes(1, what)[0]; }
    std::uint16_t u16(const char* what) { return rtr::load<std::uint16_t>(bytes(2, what).data()); }
    std::uint32_t u32(const char* what) { return rtr::load<std::uint32_t>(bytes(4, what).data()); }

private:
    [[noreturn]] static void cut_short(const char* what) { refuse("{} is cut short", what); }

    ByteView rest_;
};

}  // namespace ccrtrd::wire
