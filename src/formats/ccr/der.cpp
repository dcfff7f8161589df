#include "ccrtrd/formats/der.hpp"

#include <algorithm>
#include <utility>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::der {
namespace {

std::string tag_name(Tag tag) {
    switch (tag) {
        case Tag::integer:
            return "an INTEGER";
        case Tag::bit_string:
            return "a BIT STRING";
        case Tag::octet_string:
            return "an OCTET STRING";
        case Tag::null:
            return "a NULL";
        case Tag::oid:
            return "an OBJECT IDENTIFIER";
        case Tag::utc_time:
            return "a UTCTime";
        case Tag::generalized_time:
            return "a GeneralizedTime";
        case Tag::sequence:
            return "a SEQUENCE";
        case Tag::set:
            return "a SET";
        case Tag::key_identifier:
            return "a key identifier";
        case Tag::uri:
            return "a URI";
    }
    const auto octet = static_cast<unsigned>(tag);
    return octet >> 5U == 5 ? fmt::format("tag [{}]", octet & 31U) : fmt::format("tag 0x{:02x}", octet);
}

}  // namespace

void Reader::expect_tag(Tag tag, const char* what) const {
    if (empty()) throw Error(offset(), "{} is missing, want {}", what, tag_name(tag));
    if (!next_is(tag)) throw Error(offset(), "{} is {}, want {}", what, tag_name(Tag{*at_}), tag_name(tag));
}

// X.690, 8.1.2, 8.1.3 and 10.1.
std::size_t Reader::header(const char* what) {
    const std::size_t start = offset();
    const auto next = [&] {
        if (empty()) throw Error(start, "{} is cut short in its header", what);
        return *at_++;
    };
    if ((next() & 31U) == 31) {
        while (next() >= 0x80) {
        }
    }
    const std::uint8_t first = next();
    if (first < 0x80) return first;
    const unsigned octets = first & 0x7fU;
    if (octets < 1 || octets > 4) throw Error(start, "the length of {} has {} octets, want 1 to 4", what, octets);
    std::size_t length = 0;
    for (unsigned i = 0; i < octets; ++i) length = length << 8U | next();
    if (length < 0x80 || length >> (8 * (octets - 1)) == 0) {
        throw Error(start, "the length {} of {} is padded, want the shortest form", length, what);
    }
    return length;
}

Reader Reader::contents(const char* what) {
    const std::size_t start = offset();
    const std::size_t length = header(what);
    if (length > rest().size()) throw cut_short(start, what, rest().size(), length);
    at_ += length;
    return {file_, at_ - length, at_};
}

Reader Reader::long_element(Tag tag, const char* what) {
    expect_tag(tag, what);
    return contents(what);
}

std::size_t Reader::enter(Tag tag, const char* what) {
    expect_tag(tag, what);
    return header(what);
}

ByteView Reader::raw(const char* what) {
    const std::uint8_t* start = at_;
    contents(what);
    return {start, at_};
}

void Reader::trailing_bytes(const char* what) const { throw trailing(offset(), what, rest().size()); }

Error cut_short(std::size_t offset, const char* what, std::size_t left, std::size_t wanted) {
    return {offset, "{} is cut short: {} bytes are left, want {}", what, left, wanted};
}

Error trailing(std::size_t offset, const char* what, std::size_t left) {
    return {offset, "found {} more, want the end of {}", count_of(left, "byte"), what};
}

ByteView Reader::magnitude(const char* what) {
    const std::size_t start = offset();
    const ByteView bytes = element(Tag::integer, what).rest();
    if (bytes.empty()) throw Error(start, "{} has no bytes, want at least 1", what);
    if (bytes[0] >= 0x80) throw Error(start, "{} is negative, want 0 or more", what);
    if (bytes[0] != 0) return bytes;
    if (bytes.size() > 1 && bytes[1] < 0x80) throw Error(start, "{} is padded, want the shortest form", what);
    return bytes.subspan(1);
}

std::uint64_t Reader::number(const char* what, std::uint64_t most) {
    const std::size_t start = offset();
    const ByteView bytes = magnitude(what);
    if (bytes.size() > 8) throw Error(start, "{} has {} bytes, want 0 to {}", what, bytes.size(), most);
    std::uint64_t value = 0;
    for (const std::uint8_t byte : bytes) value = value << 8U | byte;
    if (value > most) throw Error(start, "{} is {}, want 0 to {}", what, value, most);
    return value;
}

ByteView Reader::oid(const char* what) {
    const std::size_t start = offset();
    const ByteView bytes = element(Tag::oid, what).rest();
    if (!is_oid(bytes)) {
        throw Error(start, "{} has an empty, padded or unfinished arc, want a valid OBJECT IDENTIFIER", what);
    }
    return bytes;
}

Time Reader::time(const char* what) {
    const std::size_t start = offset();
    const std::string_view text = as_text(element(Tag::generalized_time, what).rest());
    if (text.size() == 15 && text.back() == 'Z' &&
        std::all_of(text.begin(), text.end() - 1, [](char c) { return c >= '0' && c <= '9'; })) {
        const auto pair = [text](std::size_t at) { return (text[at] - '0') * 10 + text[at + 1] - '0'; };
        if (const auto time = make_time(pair(0) * 100 + pair(2), pair(4), pair(6), pair(8), pair(10), pair(12)))
            return *time;
    }
    throw Error(start, "{} is \"{}\", want a date as YYYYMMDDHHMMSSZ", what, printable(text.substr(0, 32)));
}

rtr::Family Reader::family(const char* what) {
    const std::size_t start = offset();
    const auto afi = rtr::load<std::uint16_t>(octets<2>(what).data());
    if (afi != 1 && afi != 2) throw Error(start, "{} is {}, want 1 (IPv4) or 2 (IPv6)", what, afi);
    return static_cast<rtr::Family>(afi);
}

rtr::Prefix Reader::prefix(rtr::Family family, const char* what) {
    const std::size_t start = offset();
    const ByteView bytes = element(Tag::bit_string, what).rest();
    if (bytes.empty() || bytes[0] > (bytes.size() > 1 ? 7 : 0)) {
        throw Error(start, "{} has a bad count of unused bits, want 0 to 7, and 0 when it is empty", what);
    }
    const std::size_t size = bytes.size() - 1;
    const std::size_t length = 8 * size - bytes[0];
    if (length > address_bits(family))
        throw Error(start, "{} has {} bits, want 0 to {}", what, length, address_bits(family));
    if (size > 0 && (bytes.back() & ((1U << bytes[0]) - 1)) != 0)
        throw Error(start, "{} has unused bits set, want them zero", what);

    rtr::Prefix prefix{.family = family, .length = static_cast<std::uint8_t>(length)};
    if (size >= 1 && size <= 8 && offset() >= lead) [[likely]] {
        // One load that ends with the element, since a loop's varying length is mispredicted.
        prefix.high = rtr::load<std::uint64_t>(at_ - 8) << (64 - 8 * size);
        return prefix;
    }
    for (std::size_t i = 0; i < size; ++i)
        (i < 8 ? prefix.high : prefix.low) |= std::uint64_t{bytes[1 + i]} << (56 - 8 * (i % 8));
    return prefix;
}

bool is_oid(ByteView contents) {
    const auto padded = [](std::uint8_t before, std::uint8_t byte) { return before < 0x80 && byte == 0x80; };
    return !contents.empty() && contents[0] != 0x80 && contents.back() < 0x80 &&
           std::ranges::adjacent_find(contents, padded) == contents.end();
}

std::string oid_text(ByteView oid) {
    std::string text;
    std::uint64_t arc = 0;
    for (const std::uint8_t byte : oid.first(std::min<std::size_t>(oid.size(), 64))) {
        arc = arc << 7U | (byte & 0x7fU);
        if (byte >= 0x80) continue;
        if (text.empty()) {
            const std::uint64_t first = std::min<std::uint64_t>(arc / 40, 2);
            text = std::to_string(first);
            arc -= 40 * first;
        }
        text += '.' + std::to_string(std::exchange(arc, 0));
    }
    return text;
}

std::size_t Writer::open(Tag tag) {
    bytes_.push_back(static_cast<std::uint8_t>(tag));
    bytes_.push_back(0);
    return bytes_.size();
}

// One octet was kept for the length, which is enough for nearly all elements.
void Writer::close(std::size_t start) {
    const std::size_t length = bytes_.size() - start;
    if (length < 0x80) {
        bytes_[start - 1] = static_cast<std::uint8_t>(length);
        return;
    }
    const std::size_t octets = (static_cast<std::size_t>(std::bit_width(length)) + 7) / 8;
    bytes_[start - 1] = static_cast<std::uint8_t>(0x80U | octets);
    bytes_.resize(bytes_.size() + octets);
    std::memmove(&bytes_[start + octets], &bytes_[start], length);
    for (std::size_t i = 0; i < octets; ++i)
        bytes_[start + i] = static_cast<std::uint8_t>(length >> (8 * (octets - 1 - i)));
}

void Writer::element(Tag tag, ByteView contents) {
    nested(tag, [&] { raw(contents); });
}

void Writer::magnitude(ByteView big_endian) {
    while (!big_endian.empty() && big_endian[0] == 0) big_endian = big_endian.subspan(1);
    nested(Tag::integer, [&] {
        if (big_endian.empty() || big_endian[0] >= 0x80) bytes_.push_back(0);
        raw(big_endian);
    });
}

void Writer::number(std::uint64_t value) {
    std::array<std::uint8_t, 8> bytes{};
    rtr::store(bytes.data(), value);
    magnitude(bytes);
}

void Writer::time(Time time) {
    std::string text = format_time(time);
    std::erase_if(text, [](char c) { return c == '-' || c == ':' || c == 'T'; });
    element(Tag::generalized_time, as_bytes(text));
}

void Writer::prefix(const rtr::Prefix& prefix) {
    std::array<std::uint8_t, 17> bytes{static_cast<std::uint8_t>((8 - prefix.length % 8) % 8)};
    address_to_bytes(prefix, &bytes[1]);
    element(Tag::bit_string, ByteView(bytes).first(1 + (prefix.length + 7) / 8));
}

}  // namespace ccrtrd::der
