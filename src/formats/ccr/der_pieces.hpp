#pragma once

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/formats/der.hpp"
#include "ccrtrd/formats/file_bytes.hpp"

// DER that is read in small pieces. A buffer for a whole CCR would take longer to get from the kernel than to decode.
namespace ccrtrd::der {

// A run of elements in a file. It steps over them and into them as a Reader does, but reads only their headers.
class Range {
public:
    explicit Range(const FileBytes& file) : file_(&file), end_(file.size) {}

    [[nodiscard]] bool empty() const { return at_ == end_; }
    [[nodiscard]] std::size_t offset() const { return at_; }
    [[nodiscard]] std::size_t size() const { return end_ - at_; }
    [[nodiscard]] bool next_is(Tag tag) const;

    Range element(Tag tag, const char* what);
    Range sequence(const char* what) { return element(Tag::sequence, what); }
    // The next element whatever its tag, with its header.
    Range raw(const char* what);
    void expect_end(const char* what) const;

    // Gives `read` a Reader of the next few hundred bytes, steps over what it has read, and returns its result.
    template <class Read>
    auto small_fields(Read read) {
        std::array<std::uint8_t, Reader::lead + 512> buffer{};
        const std::span piece = std::span(buffer).subspan(Reader::lead, std::min(size(), buffer.size() - Reader::lead));
        file_->read(at_, piece);
        Reader fields(piece, at_);
        auto result = read(fields);
        at_ = fields.offset();
        return result;
    }

    // Fills `piece` with the next bytes, and steps over them. Precondition: there are so many.
    void take(std::span<std::uint8_t> piece);

private:
    Range contents(std::size_t start, std::size_t length, const char* what);

    const FileBytes* file_;
    std::size_t at_ = 0;
    std::size_t end_;
};

// Gives the elements of a long SEQUENCE OF, and hashes it on the way. Each byte is read from the file only once, so
// what is decoded is what is hashed, even if the file is written meanwhile.
class HashedList {
public:
    // `list` is the SEQUENCE with its header.
    HashedList(Range list, const char* what);

    [[nodiscard]] bool empty() const { return piece_.empty() && unread_.empty(); }
    [[nodiscard]] std::size_t offset() const { return piece_.offset(); }
    [[nodiscard]] std::size_t size() const { return piece_.rest().size() + unread_.size(); }

    // A Reader that has the next element whole, if the list has. What it returns is valid until the next call.
    Reader& next();

    // Reads what is left, and returns the SHA-256 of the whole SEQUENCE.
    Digest finish();

private:
    void fill(std::size_t wanted);

    Range unread_;
    Buffer buffer_;
    Reader piece_;
    Sha256 hash_;
};

}  // namespace ccrtrd::der
