#pragma once

#include <list>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>

#include "handlers/endpoints.hpp"
#include "http/workers.hpp"

// All of this runs on the loop's thread.
namespace ccrtrd::admin {

namespace asio = boost::asio;
using Error = boost::system::error_code;

// What all listeners and clients share.
struct Hub {
    std::shared_ptr<Context> context;
    asio::io_context loop{1};
    Workers workers;
};

// A connection, as its listener sees it.
class Client {
public:
    enum class Phase { plain, commanding, queued, streaming, closed };

    virtual ~Client() = default;

    [[nodiscard]] virtual Phase phase() const = 0;
    // When it began to wait for its present request. A trickle of bytes does not move it.
    [[nodiscard]] virtual Instant since() const = 0;
    // The size of the whole answer that it has yet to take.
    [[nodiscard]] virtual std::size_t unread() const = 0;

    // Whether the stream that it is sent, or is queued for, waits for the journal.
    [[nodiscard]] virtual bool streams_from_journal() const = 0;

    virtual void begin() = 0;
    // Ends the phase `queued`.
    virtual void take_turn() = 0;
    // Goes on if its job has ended.
    virtual void check_job() = 0;
    virtual void close() = 0;
};

// Owns its clients, and keeps them within its limits.
class Listener {
public:
    Listener(Hub& hub, Fd socket, bool control);

    [[nodiscard]] bool is_control() const { return control_; }

    void await_client();
    void check_jobs();

    // Streams that wait for the journal are counted apart, so that a slow journal leaves the others their turns.
    [[nodiscard]] bool may_stream(bool from_journal) const;
    [[nodiscard]] bool may_command() const { return count(Client::Phase::commanding) < limits_.commands; }
    void wake_queue();
    // Closes the clients that have left large answers unread the longest, if there are too many.
    void make_room_for(const Client& newcomer);
    void forget(const Client& client);

private:
    // Each socket has its own, so that no crowd on one shuts out the other.
    struct Limits {
        std::size_t connections;
        std::size_t streams;
        std::size_t commands;
    };
    static constexpr Limits http_limits{.connections = 56, .streams = 4, .commands = 0};
    static constexpr Limits control_limits{.connections = 8, .streams = 2, .commands = 5};

    [[nodiscard]] std::size_t count(Client::Phase phase) const;
    void admit(Fd socket, const SocketAddress& peer);
    bool close_idlest();

    Hub& hub_;
    asio::posix::stream_descriptor socket_;
    asio::steady_timer pause_;
    bool control_;
    Limits limits_;
    // It takes one client a turn, so that those already here are read before a crowd can push them out.
    Acceptor acceptor_{1, log::Level::warning, [this] { return close_idlest(); }};
    std::list<std::shared_ptr<Client>> clients_;
};

// Throws if the system has no room for it.
std::shared_ptr<Client> make_client(Hub& hub, Listener& listener, Fd socket, int family);

}  // namespace ccrtrd::admin
