#include "input/stream.hpp"

#include <algorithm>
#include <cstring>
#include <memory>

#define ZLIB_CONST
#include <bzlib.h>
#include <zlib.h>

#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd::wire {
namespace {

struct Step {
    std::size_t read = 0;
    std::size_t written = 0;
    bool member_ended = false;
    const char* damage = nullptr;
};

class GzipMember {
public:
    static constexpr const char* name = "gzip";

    GzipMember() {
        if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
    }
    GzipMember(const GzipMember&) = delete;
    ~GzipMember() { inflateEnd(&stream_); }

    Step step(ByteView in, std::span<std::uint8_t> out) {
        stream_.next_in = in.data();
        stream_.avail_in = static_cast<uInt>(in.size());
        stream_.next_out = out.data();
        stream_.avail_out = static_cast<uInt>(out.size());
        const int status = inflate(&stream_, Z_NO_FLUSH);
        if (status == Z_MEM_ERROR) throw std::bad_alloc();
        return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == Z_STREAM_END, stream_.msg};
    }

private:
    z_stream stream_{};
};

class Bzip2Member {
public:
    static constexpr const char* name = "bzip2";

    Bzip2Member() {
        if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
    }
    Bzip2Member(const Bzip2Member&) = delete;
    ~Bzip2Member() { BZ2_bzDecompressEnd(&stream_); }

    Step step(ByteView in, std::span<std::uint8_t> out) {
        // It only reads through this pointer.
        stream_.next_in = const_cast<char*>(as_text(in).data());
        stream_.avail_in = static_cast<unsigned>(in.size());
        stream_.next_out = reinterpret_cast<char*>(out.data());
        stream_.avail_out = static_cast<unsigned>(out.size());
        const int status = BZ2_bzDecompress(&stream_);
        if (status == BZ_MEM_ERROR) throw std::bad_alloc();
        const char* damage = status == BZ_DATA_ERROR_MAGIC ? "incorrect header" : "incorrect data";
        return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == BZ_STREAM_END,
                status < 0 ? damage : nullptr};
    }

private:
    bz_stream stream_{};
};

// Tape and block tools fill the last block with zeros. Returns whether anything else follows.
bool skip_padding(Stream& in) {
    for (ByteView bytes = in.peek(1); !bytes.empty(); bytes = in.peek(1)) {
        const auto other = std::ranges::find_if(bytes, [](std::uint8_t byte) { return byte != 0; });
        in.skip(static_cast<std::size_t>(other - bytes.begin()));
        if (other != bytes.end()) return true;
    }
    return false;
}

template <class Member>
Source members_of(Stream& in) {
    return [&in, member = std::shared_ptr<Member>()](std::span<std::uint8_t> out) mutable -> std::size_t {
        while (member || skip_padding(in)) {
            if (!member) member = std::make_shared<Member>();
            const Step step = member->step(in.peek(1), out);
            in.skip(step.read);
            if (step.damage != nullptr) {
                refuse("offset {}: the {} data is damaged: {}", in.offset(), Member::name, step.damage);
            }
            if (step.member_ended) member.reset();
            if (step.written > 0) return step.written;
            if (step.read == 0 && member) refuse("offset {}: the {} data is cut short", in.offset(), Member::name);
        }
        return 0;
    };
}

}  // namespace

// "BZh" alone could be the time of an MRT record from 2005.
bool is_bzip2(ByteView start) {
    const std::string_view text = as_text(start);
    return text.size() >= 10 && text.starts_with("BZh") &&
           (text.substr(4, 6) == "1AY&SY" || text.substr(4, 6) == "\x17\x72\x45\x38\x50\x90");
}

std::string_view unsupported_packing(std::string_view start) {
    if (start.starts_with("\xfd\x37\x7a\x58\x5a")) return "is packed with xz";
    if (start.starts_with("\x28\xb5\x2f\xfd")) return "is packed with zstd";
    return start.starts_with("PK\x03\x04") ? "is a zip archive or a spreadsheet" : "";
}

Source source_of(ByteView bytes) {
    return [bytes](std::span<std::uint8_t> out) mutable {
        const std::size_t size = std::min(bytes.size(), out.size());
        std::copy_n(bytes.begin(), size, out.begin());
        bytes = bytes.subspan(size);
        return size;
    };
}

void Stream::fill(std::size_t size) {
    // Most files that people type are small.
    const auto piece = static_cast<std::size_t>(std::clamp<std::uint64_t>(offset_ + end_, 4U << 10U, 128U << 10U));
    if (ended_) return;
    if (start_ > 0) std::memmove(buffer_.data(), buffer_.data() + start_, end_ - start_);
    end_ -= start_;
    start_ = 0;
    if (buffer_.size() < size + piece) buffer_.resize(size + piece);
    while (end_ < size && !ended_) {
        const std::size_t count = source_(std::span(buffer_).subspan(end_, piece));
        end_ += count;
        ended_ = count == 0;
    }
}

Source unpacked(Stream& in) {
    const ByteView start = in.peek(10);
    if (gzip::is_gzip(start)) return members_of<GzipMember>(in);
    if (is_bzip2(start)) return members_of<Bzip2Member>(in);
    return [&in](std::span<std::uint8_t> out) {
        const ByteView bytes = in.peek(1);
        const std::size_t size = std::min(bytes.size(), out.size());
        std::copy_n(bytes.begin(), size, out.begin());
        in.skip(size);
        return size;
    };
}

Source ascii_from_utf16(Stream& in) {
    const std::size_t low = in.peek(2)[0] == 0xff ? 0 : 1;
    in.skip(2);
    return [&in, low](std::span<std::uint8_t> out) {
        const ByteView bytes = in.peek(2);
        if (bytes.size() == 1) refuse("the UTF-16 text ends inside a character");
        const std::size_t size = std::min(bytes.size() / 2, out.size());
        for (std::size_t i = 0; i < size; ++i) {
            const unsigned unit = bytes[2 * i + low] + 256U * bytes[2 * i + 1 - low];
            const char other = unit == 0xa0 || unit == 0xfeff ? ' ' : '?';
            out[i] = static_cast<std::uint8_t>(unit < 0x80 ? static_cast<char>(unit) : other);
        }
        in.skip(2 * size);
        return size;
    };
}

}  // namespace ccrtrd::wire
