#pragma once

#include <memory>

#include "ccrtrd/base/file.hpp"
#include "io/tls.hpp"

struct ssl_st;

namespace ccrtrd::net {

// What became of a call that does not block.
struct Io {
    enum class Outcome { done, wants_read, wants_write, ended, failed };

    Outcome outcome = Outcome::done;
    std::size_t bytes = 0;
    std::string error;

    [[nodiscard]] bool done() const { return outcome == Outcome::done; }
};

// A TCP connection, with TLS from start_tls() on.
class Transport {
public:
    explicit Transport(Fd socket);

    // If the context asks for a certificate, it must name `router` (RFC 8210, section 9.2).
    void start_tls(const TlsContext& context, const rtr::Prefix& router);
    Io handshake();

    Io read(std::span<std::uint8_t> into);
    // A call that wanted something must be repeated with the same bytes.
    Io write(ByteView bytes, bool more_follows);
    Io write_file(int file, std::size_t offset, std::size_t size);
    // While this is on, the kernel joins TLS records into full segments, which are much cheaper to send.
    void gather_records(bool gather);

    // Written, but not yet taken by the router.
    [[nodiscard]] std::size_t unacknowledged() const;

    void end_output();
    // Throws away input. Closing with some unread would reset the connection, and lose what was written.
    Io discard_input();
    // The close then frees the kernel's buffers at once.
    void reset_on_close();
    // After the close, the kernel then keeps what is unsent only while the router goes on taking it.
    void give_up_soon();

    [[nodiscard]] bool is_tls() const { return tls_ != nullptr; }
    [[nodiscard]] int fd() const { return socket_.get(); }
    Fd release() { return std::move(socket_); }

private:
    Io tls_outcome(int result, std::size_t bytes);

    Fd socket_;
    std::unique_ptr<ssl_st, void (*)(ssl_st*)> tls_;
    bool tls_broken_ = false;
};

}  // namespace ccrtrd::net
