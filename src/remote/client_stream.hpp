#pragma once

#include <memory>
#include <span>
#include <stdexcept>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/remote/rtr_client.hpp"

struct ssl_st;

namespace ccrtrd::remote {

// How long a call may block.
struct Patience {
    Instant deadline;
    int stop_fd = -1;
};

enum class Readiness { ready, hung_up, timed_out, stopped, failed };

// `events` are those of poll(). With a negative `fd` it only waits. If poll() fails, it returns after a pause.
Readiness await(int fd, short events, const Patience& patience);

// An outgoing TCP connection, with TLS or without. Under TLS the process must ignore SIGPIPE.
class ClientStream {
public:
    // What the calls throw.
    struct Failure : std::runtime_error {
        enum class Kind { closed, timed_out, other };

        Failure(Kind how, const std::string& text) : std::runtime_error(text), kind(how) {}
        Kind kind;
    };

    ClientStream(const RemoteCache& cache, const Patience& patience);

    // At least one byte.
    std::size_t read(std::span<std::uint8_t> into, const Patience& patience);
    void write(ByteView bytes, const Patience& patience);

    // Sends `bytes` as well as it can, and lingers so that no reset overtakes them.
    void write_last(ByteView bytes, const Patience& patience) noexcept;

    [[nodiscard]] Readiness await_input(const Patience& patience) const;

private:
    void start_tls(const RemoteCache& cache, const Patience& patience);
    template <class Call>
    std::size_t with_tls(Call call, const Patience& patience);

    Fd socket_;
    std::unique_ptr<ssl_st, void (*)(ssl_st*)> tls_;
};

}  // namespace ccrtrd::remote
