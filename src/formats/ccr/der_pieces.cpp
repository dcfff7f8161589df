#include "ccr/der_pieces.hpp"

namespace ccrtrd::der {
namespace {

// It fits the processor's cache, and malloc gives it with no call to the kernel.
constexpr std::size_t piece_size = std::size_t{64} << 10U;
// Of a tag of one byte and a length of up to four.
constexpr std::size_t longest_header = 6;

}  // namespace

bool Range::next_is(Tag tag) const {
    return Range(*this).small_fields([tag](const Reader& fields) { return fields.next_is(tag); });
}

Range Range::element(Tag tag, const char* what) {
    const std::size_t start = at_;
    return contents(start, small_fields([&](Reader& fields) { return fields.enter(tag, what); }), what);
}

Range Range::raw(const char* what) {
    Range whole = *this;
    contents(whole.at_, small_fields([&](Reader& fields) { return fields.header(what); }), what);
    whole.end_ = at_;
    return whole;
}

Range Range::contents(std::size_t start, std::size_t length, const char* what) {
    if (length > size()) throw cut_short(start, what, size(), length);
    Range inside = *this;
    inside.end_ = at_ += length;
    return inside;
}

void Range::expect_end(const char* what) const {
    if (!empty()) throw trailing(at_, what, size());
}

void Range::take(std::span<std::uint8_t> piece) {
    file_->read(at_, piece);
    at_ += piece.size();
}

HashedList::HashedList(Range list, const char* what) : unread_(list), piece_({}, list.offset()) {
    fill(longest_header);
    piece_.enter(Tag::sequence, what);
}

Reader& HashedList::next() {
    // Nearly every entry has a length of one byte, or of 0x81 and one byte.
    const ByteView rest = piece_.rest();
    if (rest.size() >= 3 + 255 && rest[1] <= 0x81 && (rest[0] & 31U) != 31) return piece_;
    if (rest.size() < longest_header) fill(longest_header);
    if (unread_.empty()) return piece_;
    Reader ahead = piece_;
    const std::size_t length = ahead.header("an entry");
    // An entry that claims more than the list has is left for the Reader to refuse.
    if (length > ahead.rest().size()) fill(ahead.offset() - offset() + std::min(length, size()));
    return piece_;
}

Digest HashedList::finish() {
    while (!unread_.empty()) {
        piece_ = Reader({}, unread_.offset());
        fill(0);
    }
    return hash_.finish();
}

// Moves what is left of the piece to the front, and reads on until it has at least `wanted` bytes or the list ends.
void HashedList::fill(std::size_t wanted) {
    if (unread_.empty()) return;
    const std::size_t start = offset();
    const std::size_t kept = piece_.rest().size();
    const std::size_t total = std::min(std::max(wanted, piece_size), size());
    if (kept > 0) std::memmove(&buffer_[Reader::lead], piece_.rest().data(), kept);
    buffer_.resize(std::max(buffer_.size(), Reader::lead + total));
    const std::span piece = std::span(buffer_).subspan(Reader::lead, total);
    unread_.take(piece.subspan(kept));
    hash_.update(piece.subspan(kept));
    piece_ = Reader(piece, start);
}

}  // namespace ccrtrd::der
