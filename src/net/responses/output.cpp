#include "responses/output.hpp"

namespace ccrtrd::net {
namespace {

constexpr std::size_t small_body = std::size_t{128} << 10U;
constexpr std::size_t turn_size = std::size_t{1} << 20U;

}  // namespace

std::size_t Output::body_size() const { return body_ && body_->built() != nullptr ? body_->built()->size : 0; }

bool Output::is_bulk() const { return !is_ready() || body_size() > small_body; }

Io Output::write_part(Transport& transport, std::size_t most) const {
    if (sent_ < head_.size()) return transport.write(ByteView(head_).subspan(sent_), body_ != nullptr);
    const std::size_t offset = sent_ - head_.size();
    if (offset >= body_size()) return transport.write(ByteView(tail_).subspan(offset - body_size()), false);
    const Body::Content& content = *body_->built();
    const std::size_t size = std::min(content.size - offset, most);
    if (content.file) return transport.write_file(content.file.get(), offset, size);
    return transport.write(ByteView(content.memory).subspan(offset, size), true);
}

Io Output::write(Transport& transport) {
    if (body_ && body_->failed())
        return {Io::Outcome::failed, 0, "cannot build its response: " + body_->content->error()};
    const std::size_t before = sent_;
    Io io;
    if (is_bulk()) transport.gather_records(true);
    while (io.done() && !is_sent() && sent_ - before < turn_size) {
        io = write_part(transport, turn_size);
        sent_ += io.bytes;
    }
    if (is_bulk()) transport.gather_records(false);
    io.bytes = sent_ - before;
    return io;
}

}  // namespace ccrtrd::net
