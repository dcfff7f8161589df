#pragma once

#include "io/transport.hpp"
#include "responses/body.hpp"

namespace ccrtrd::net {

// What is being sent to one router: its own head and tail around a shared body, and an offset.
class Output {
public:
    explicit Output(Bytes head, SharedBody body = nullptr, Bytes tail = {})
        : head_(std::move(head)), body_(std::move(body)), tail_(std::move(tail)) {}

    [[nodiscard]] const Body* body() const { return body_.get(); }
    // Whether there is something to write now. A table is sent while its end is still being encoded.
    [[nodiscard]] bool is_ready() const;
    // Such output takes turns with its like, so that small output never waits long.
    [[nodiscard]] bool is_bulk() const;
    [[nodiscard]] bool is_sent() const { return is_whole() && sent_ == head_.size() + body_size() + tail_.size(); }

    // Writes up to one turn's worth. The bytes are counted whatever the outcome.
    Io write(Transport& transport);

private:
    [[nodiscard]] bool is_whole() const { return !body_ || body_->content; }
    // As far as it is encoded.
    [[nodiscard]] std::size_t body_size() const;
    Io write_part(Transport& transport, std::size_t most) const;

    Bytes head_;
    SharedBody body_;
    Bytes tail_;
    std::size_t sent_ = 0;
};

}  // namespace ccrtrd::net
