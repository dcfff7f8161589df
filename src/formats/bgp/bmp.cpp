#include "ccrtrd/formats/bmp.hpp"

#include <algorithm>

#include "bgp/bmp_router.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::bmp {

// Cuts the stream into messages. Only one that straddles two calls is copied.
class Decoder::Session {
public:
    Result<> feed(ByteView bytes, const Take& take) {
        if (!fault_.empty()) return std::unexpected(fault_);
        try {
            while (!bytes.empty()) bytes = bytes.subspan(consume(bytes, take));
        } catch (const wire::Fault& fault) {
            fault_ = located(fault);
            return std::unexpected(fault_);
        }
        return {};
    }

    [[nodiscard]] bool inside_message() const { return !partial_.empty(); }

private:
    static constexpr std::size_t header_size = 6;

    // As far as the first bytes tell: that of a header until it is whole.
    static std::size_t size_of(ByteView start) {
        if (start[0] != 3) wire::refuse("it has version {}, want BMP version 3", start[0]);
        if (start.size() < header_size) return header_size;
        const std::size_t size = rtr::load<std::uint32_t>(&start[1]);
        if (size < header_size) wire::refuse("it has a length of {}, less than its header", size);
        if (size > max_message_size) {
            wire::refuse("it has {} bytes, more than the limit of {}", size, format_size(max_message_size));
        }
        return size;
    }

    [[nodiscard]] std::string located(const wire::Fault& fault) const {
        return fmt::format("BMP message {} at offset {}: {}", messages_ + 1, offset_, fault.what());
    }

    std::size_t consume(ByteView bytes, const Take& take) {
        const std::size_t size = size_of(partial_.empty() ? bytes : ByteView(partial_));
        if (partial_.empty() && size <= bytes.size()) {
            deliver(bytes.first(size), take);
            return size;
        }
        const std::size_t taken = std::min(size - partial_.size(), bytes.size());
        rtr::append(partial_, bytes.first(taken));
        if (partial_.size() == size_of(partial_)) {
            deliver(partial_, take);
            partial_.clear();
        }
        return taken;
    }

    void deliver(ByteView bytes, const Take& take) {
        try {
            router_.read(bytes[5], bytes.subspan(header_size), take);
        } catch (const wire::OverLimit&) {
            throw;
        } catch (const wire::Fault& fault) {
            take(Malformed{located(fault)});
        }
        ++messages_;
        offset_ += bytes.size();
    }

    Router router_;
    Bytes partial_;
    std::uint64_t messages_ = 0;
    std::uint64_t offset_ = 0;
    std::string fault_;
};

Decoder::Decoder() : session_(std::make_unique<Session>()) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

Result<> Decoder::feed(ByteView bytes, const Take& take) { return session_->feed(bytes, take); }

bool Decoder::inside_message() const { return session_->inside_message(); }

}  // namespace ccrtrd::bmp
