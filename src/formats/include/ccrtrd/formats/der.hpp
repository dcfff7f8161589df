#pragma once

#include <limits>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>

#include "ccrtrd/base/time.hpp"
#include "rtr/prefix.hpp"

// The Distinguished Encoding Rules of X.690, as far as RPKI objects use them.
namespace ccrtrd::der {

// The first identifier octet.
enum class Tag : std::uint8_t {
    integer = 0x02,
    bit_string = 0x03,
    octet_string = 0x04,
    null = 0x05,
    oid = 0x06,
    utc_time = 0x17,
    generalized_time = 0x18,
    sequence = 0x30,
    set = 0x31,
    key_identifier = 0x80,  // a SignerIdentifier's subjectKeyIdentifier
    uri = 0x86,             // a GeneralName's uniformResourceIdentifier
};

constexpr Tag explicit_tag(unsigned number) { return static_cast<Tag>(0xa0U | number); }

class Error : public std::runtime_error {
public:
    template <class... Args>
    Error(std::size_t offset, fmt::format_string<Args...> text, Args&&... args)
        : std::runtime_error(fmt::format("offset {}: {}", offset, fmt::format(text, std::forward<Args>(args)...))) {}
};

// Reads elements off a run of bytes, and cannot see past it. `what` names the element in an Error.
class Reader {
public:
    // How many of a piece's preceding bytes must be readable memory, if the file has any before it.
    static constexpr std::size_t lead = 8;

    // Reads a whole file, or the piece of one that begins at `offset`.
    explicit Reader(ByteView bytes, std::size_t offset = 0)
        : Reader(std::bit_cast<std::uintptr_t>(bytes.data()) - offset, bytes.data(), bytes.data() + bytes.size()) {}

    [[nodiscard]] bool empty() const { return at_ == end_; }
    [[nodiscard]] std::size_t offset() const { return std::bit_cast<std::uintptr_t>(at_) - file_; }
    [[nodiscard]] ByteView rest() const { return {at_, end_}; }
    [[nodiscard]] bool next_is(Tag tag) const { return !empty() && Tag{*at_} == tag; }

    // The contents of the next element.
    [[gnu::always_inline]] Reader element(Tag tag, const char* what) {
        // Millions of elements in a CCR are short, so they take no call.
        if (end_ - at_ >= 2 && Tag{at_[0]} == tag && at_[1] < 0x80 && at_[1] <= end_ - at_ - 2) [[likely]] {
            const std::uint8_t* contents = at_ + 2;
            at_ = contents + at_[1];
            return {file_, contents, at_};
        }
        return long_element(tag, what);
    }
    Reader sequence(const char* what) { return element(Tag::sequence, what); }
    ByteView octets(const char* what) { return element(Tag::octet_string, what).rest(); }
    // The next element whatever its tag, with its header.
    ByteView raw(const char* what);

    template <std::size_t Size>
    std::array<std::uint8_t, Size> octets(const char* what) {
        const std::size_t start = offset();
        const ByteView found = octets(what);
        if (found.size() != Size) throw Error(start, "{} has {} bytes, want {}", what, found.size(), Size);
        std::array<std::uint8_t, Size> bytes;
        std::memcpy(bytes.data(), found.data(), Size);
        return bytes;
    }

    // An INTEGER of any size that is not negative: big-endian, with no leading zero.
    ByteView magnitude(const char* what);
    std::uint64_t number(const char* what, std::uint64_t most = std::numeric_limits<std::uint32_t>::max());
    ByteView oid(const char* what);
    Time time(const char* what);
    // The two octets of an addressFamily, and an IPAddress (RFC 3779).
    rtr::Family family(const char* what);
    rtr::Prefix prefix(rtr::Family family, const char* what);

    void expect_end(const char* what) const {
        if (!empty()) [[unlikely]]
            trailing_bytes(what);
    }

    // These read only a header, and return the length of the contents, which need not be there. The second takes any
    // tag.
    std::size_t enter(Tag tag, const char* what);
    std::size_t header(const char* what);

private:
    Reader(std::uintptr_t file, const std::uint8_t* at, const std::uint8_t* end) : file_(file), at_(at), end_(end) {}

    Reader long_element(Tag tag, const char* what);
    void expect_tag(Tag tag, const char* what) const;
    Reader contents(const char* what);
    [[noreturn]] void trailing_bytes(const char* what) const;

    std::uintptr_t file_;  // the address that the first byte of the file has, or would have
    const std::uint8_t* at_;
    const std::uint8_t* end_;
};

Error cut_short(std::size_t offset, const char* what, std::size_t left, std::size_t wanted);
Error trailing(std::size_t offset, const char* what, std::size_t left);

// Whether these are the contents of an OBJECT IDENTIFIER.
bool is_oid(ByteView contents);

// Dotted decimal.
std::string oid_text(ByteView oid);

class Writer {
public:
    // An element whose contents `fill` writes.
    template <class Fill>
    void nested(Tag tag, Fill fill) {
        const std::size_t start = open(tag);
        fill();
        close(start);
    }
    template <class Fill>
    void sequence(Fill fill) {
        nested(Tag::sequence, fill);
    }
    void element(Tag tag, ByteView contents);
    void raw(ByteView encoded) { rtr::append(bytes_, encoded); }
    void magnitude(ByteView big_endian);
    void number(std::uint64_t value);
    void time(Time time);
    void prefix(const rtr::Prefix& prefix);

    [[nodiscard]] ByteView bytes() const { return bytes_; }
    Buffer take() { return std::move(bytes_); }

private:
    std::size_t open(Tag tag);
    void close(std::size_t start);

    Buffer bytes_;
};

}  // namespace ccrtrd::der
