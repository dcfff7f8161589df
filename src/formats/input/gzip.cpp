#include "ccrtrd/formats/gzip.hpp"

#include <algorithm>
#include <stdexcept>

#define ZLIB_CONST
#include <fmt/format.h>
#include <zlib.h>

#include "ccrtrd/base/text.hpp"
#include "input/stream.hpp"

namespace ccrtrd::gzip {
namespace {

constexpr int gzip_window = 16 + MAX_WBITS;

// Of the unpacked size. What does not fit it is only counted at first, so that a bomb takes little memory.
std::size_t first_guess(ByteView packed) {
    constexpr std::size_t largest_guess = std::size_t{64} << 20U;
    return 16 * std::min(packed.size(), largest_guess / 16);
}

class Inflater {
public:
    explicit Inflater(ByteView input) : size_(input.size()) {
        if (inflateInit2(&stream_, gzip_window) != Z_OK) throw std::bad_alloc();
        stream_.next_in = input.data();
        stream_.avail_in = static_cast<uInt>(input.size());
    }
    Inflater(const Inflater&) = delete;
    ~Inflater() { inflateEnd(&stream_); }

    // Fills `out`, unless the input ends or is faulty.
    std::size_t read(std::span<std::uint8_t> out) {
        stream_.next_out = out.data();
        stream_.avail_out = static_cast<uInt>(out.size());
        while (!ended_ && stream_.avail_out > 0) {
            const int status = inflate(&stream_, Z_NO_FLUSH);
            if (status == Z_OK) continue;
            if (status == Z_MEM_ERROR) throw std::bad_alloc();
            // zlib stops at the end of each member.
            ended_ = status != Z_STREAM_END || only_padding_is_left();
            if (status == Z_STREAM_END) {
                inflateReset(&stream_);
            } else {
                fault_ = fmt::format("offset {}: the gzip data is {}", size_ - stream_.avail_in,
                                     stream_.msg == nullptr ? "cut short" : std::string("damaged: ") + stream_.msg);
            }
        }
        return out.size() - stream_.avail_out;
    }

    [[nodiscard]] bool ended() const { return ended_; }
    [[nodiscard]] const std::string& fault() const { return fault_; }

private:
    // Tape and block tools fill the last block with zeros, which gzip(1) ignores too.
    [[nodiscard]] bool only_padding_is_left() const {
        return std::ranges::all_of(ByteView(stream_.next_in, stream_.avail_in), [](auto byte) { return byte == 0; });
    }

    z_stream stream_{};
    std::size_t size_;
    bool ended_ = false;
    std::string fault_;
};

// Fills `out`, and goes on counting until the end or just beyond `limit`. Returns the count.
std::size_t read_bzip2(ByteView bytes, std::span<std::uint8_t> out, std::size_t limit) {
    wire::Stream packed(wire::source_of(bytes));
    const wire::Source source = wire::unpacked(packed);
    Buffer scratch(std::size_t{256} << 10U);
    std::size_t size = 0;
    while (size <= limit) {
        const std::size_t more = source(size < out.size() ? out.subspan(size) : std::span(scratch));
        if (more == 0) break;
        size += more;
    }
    return size;
}

Result<Buffer> unpack_bzip2(ByteView bytes, std::size_t limit) try {
    Buffer out(first_guess(bytes));
    const std::size_t size = read_bzip2(bytes, out, limit);
    if (size > limit) return fail("it unpacks to more than the limit of {}", format_size(limit));
    if (size > out.size()) {
        out = Buffer(size);
        read_bzip2(bytes, out, limit);
    }
    out.resize(size);
    return out;
} catch (const wire::Fault& fault) {
    return std::unexpected(fault.what());
}

}  // namespace

bool is_gzip(ByteView bytes) { return bytes.size() >= 2 && bytes[0] == 0x1f && bytes[1] == 0x8b; }

Result<Buffer> unpack(Buffer bytes, std::size_t limit) {
    if (wire::is_bzip2(bytes)) return unpack_bzip2(bytes, limit);
    if (const std::string_view kind = wire::unsupported_packing(as_text(bytes)); !kind.empty()) {
        return fail("it {}; want a file that is plain, gzip or bzip2", kind);
    }
    if (!is_gzip(bytes)) return bytes;
    Buffer out(first_guess(bytes));
    Inflater inflater(bytes);
    std::size_t size = inflater.read(out);
    for (Buffer scratch(std::size_t{256} << 10U); !inflater.ended() && size <= limit;) size += inflater.read(scratch);
    if (size > limit) return fail("it inflates to more than the limit of {}", format_size(limit));
    if (!inflater.fault().empty()) return std::unexpected(inflater.fault());
    if (size > out.size()) {
        out = Buffer(size);
        Inflater(bytes).read(out);
    }
    out.resize(size);
    return out;
}

Buffer peek(ByteView start, std::size_t size) {
    Buffer out(size);
    out.resize(Inflater(start).read(out));
    return out;
}

Packer::Packer(int level) : stream_(std::make_unique<z_stream>()) {
    if (deflateInit2(stream_.get(), level, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) != Z_OK)
        throw std::bad_alloc();
}

Packer::~Packer() { deflateEnd(stream_.get()); }

void Packer::add(ByteView piece, bool last, std::string& out) {
    constexpr uInt step = 64U << 10U;
    stream_->next_in = piece.data();
    stream_->avail_in = static_cast<uInt>(piece.size());
    do {
        out.resize(out.size() + step);
        stream_->next_out = reinterpret_cast<Bytef*>(&out[out.size() - step]);
        stream_->avail_out = step;
        if (deflate(stream_.get(), last ? Z_FINISH : Z_NO_FLUSH) == Z_STREAM_ERROR)
            throw std::logic_error("gzip stream misused");
        out.resize(out.size() - stream_->avail_out);
    } while (stream_->avail_out == 0);
}

}  // namespace ccrtrd::gzip
