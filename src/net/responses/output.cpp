#include "responses/output.hpp"

#include <algorithm>

namespace ccrtrd::net {
namespace {

constexpr std::size_t small_body = std::size_t{128} << 10U;
constexpr std::size_t turn_size = std::size_t{1} << 20U;

}  // namespace

std::size_t Output::body_size() const {
    if (body_ && body_->beginning) return body_->beginning->size;
    return body_ && body_->built() != nullptr ? body_->built()->size : 0;
}

bool Output::is_ready() const { return is_whole() || std::max(sent_, head_.size()) < head_.size() + body_size(); }

bool Output::is_bulk() const { return !is_whole() || body_size() > small_body; }

Io Output::write_part(Transport& transport, std::size_t most) const {
    if (sent_ < head_.size()) return transport.write(ByteView(head_).subspan(sent_), body_ != nullptr);
    const std::size_t offset = sent_ - head_.size();
    if (offset >= body_size()) return transport.write(ByteView(tail_).subspan(offset - body_size()), false);
    const std::size_t size = std::min(body_size() - offset, most);
    const MemoryFile* file = is_whole() ? body_->built()->file.get() : body_->beginning.get();
    if (file != nullptr) return transport.write_file(file->fd.get(), offset, size);
    return transport.write(ByteView(body_->built()->memory).subspan(offset, size), true);
}

Io Output::write(Transport& transport) {
    if (body_ && body_->failed())
        return {Io::Outcome::failed, 0, "cannot build its response: " + body_->content->error()};
    const std::size_t before = sent_;
    Io io;
    if (is_bulk()) transport.gather_records(true);
    while (io.done() && is_ready() && !is_sent() && sent_ - before < turn_size) {
        io = write_part(transport, turn_size);
        sent_ += io.bytes;
    }
    if (is_bulk()) transport.gather_records(false);
    io.bytes = sent_ - before;
    return io;
}

}  // namespace ccrtrd::net
