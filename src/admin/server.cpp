// The only file that includes Beast, which is slow to compile. It moves bytes; routes.cpp decides.
#include "ccrtrd/admin/server.hpp"

#include <list>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/worker.hpp"
#include "routes.hpp"
#include "sockets.hpp"

namespace ccrtrd::admin {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using namespace std::chrono_literals;
using Error = boost::system::error_code;
using Socket = asio::generic::stream_protocol::socket;

constexpr std::uint32_t max_header_size = 16U << 10U;
constexpr std::uint32_t max_body_size = 1U << 10U;
constexpr Seconds request_time = 30s;  // for all of one, and the silence before it
constexpr Seconds queue_time = 30s;    // for a stream's turn
constexpr Seconds write_time = 60s;    // for a piece of a response
constexpr Seconds stream_time = 15min;
constexpr Seconds linger_time = 2s;
constexpr auto accept_pause = 100ms;

// Each socket has its own limits, so that no crowd on one shuts out the other.
struct Limits {
    std::size_t connections;
    std::size_t streams;
};
constexpr Limits http_limits{.connections = 56, .streams = 4};
constexpr Limits control_limits{.connections = 8, .streams = 2};

struct Engine {
    Context context;
    asio::io_context loop{1};
    // They end before the loop that they post to.
    Worker reports{"admin-report"};
    Worker commands{"admin-command"};
    Worker streams{"admin-stream", Thread::Priority::low};
};

class Connection;

// Owns its connections. All of both runs on the loop's thread.
class Listener {
public:
    Listener(Engine& engine, Fd socket, bool control)
        : engine_(engine),
          socket_(engine.loop, socket.release()),
          pause_(engine.loop),
          control_(control),
          limits_(control ? control_limits : http_limits) {
        await_client();
    }

    void forget(const Connection& connection);
    [[nodiscard]] bool may_stream() const;
    void wake_queue();

private:
    void await_client();
    void accept();
    bool close_idlest();

    Engine& engine_;
    asio::posix::stream_descriptor socket_;
    asio::steady_timer pause_;
    bool control_;
    Limits limits_;
    bool failing_ = false;
    std::list<std::shared_ptr<Connection>> connections_;
};

std::string head_of(const Response& response, bool chunked, bool keep_alive) {
    const std::string_view reason = http::obsolete_reason(http::int_to_status(response.status));
    std::string head = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nConnection: {}\r\nCache-Control: no-cache\r\nVary: Accept-Encoding\r\n"
        "X-Content-Type-Options: nosniff\r\nContent-Security-Policy: default-src 'none'; script-src 'self'; "
        "style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'\r\n",
        response.status, reason, response.type, keep_alive ? "keep-alive" : "close");
    for (const auto& [name, value] : response.fields) head += fmt::format("{}: {}\r\n", name, value);
    if (chunked) head += "Transfer-Encoding: chunked\r\n";
    if (!response.stream && response.status != 304) head += fmt::format("Content-Length: {}\r\n", response.body.size());
    return head + "\r\n";
}

// Workers hold a connection only weakly, so one that is closed costs them nothing more.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    enum class Phase { plain, commanding, queued, streaming, closed };

    Connection(Engine& engine, Listener& listener, Socket socket, bool control)
        : engine_(engine), listener_(listener), socket_(std::move(socket)), timer_(engine.loop), control_(control) {}

    [[nodiscard]] Phase phase() const { return phase_; }
    // When it began to wait for its present request. A trickle of bytes does not move it.
    [[nodiscard]] Instant since() const { return since_; }

    void read() {
        since_ = Now::read().steady;
        parser_.emplace();
        parser_->header_limit(max_header_size);
        parser_->body_limit(max_body_size);
        expire_in(request_time, &Connection::close);
        http::async_read(socket_, input_, *parser_, then(&Connection::on_request));
    }

    void dispatch() {
        const Lane lane = lane_of(request_);
        if (lane == Lane::at_once) return respond(answer(engine_.context, request_));
        if (lane == Lane::command) phase_ = Phase::commanding;
        offload(lane == Lane::command ? engine_.commands : engine_.reports, &Connection::respond,
                [&context = engine_.context, request = request_] { return answer(context, request); });
    }

    void close() {
        if (phase_ == Phase::closed) return;
        const auto self = shared_from_this();
        phase_ = Phase::closed;
        Error ignored;
        socket_.close(ignored);
        timer_.cancel();
        listener_.forget(*this);
    }

private:
    struct Piece {
        std::string bytes;
        bool more = false;
    };
    using Step = void (Connection::*)();

    std::function<void(Error, std::size_t)> then(void (Connection::*next)(Error)) {
        return [self = shared_from_this(), next](Error error, std::size_t /*size*/) {
            if (self->phase_ != Phase::closed) std::invoke(next, self, error);
        };
    }

    void expire_in(Seconds time, Step next) {
        timer_.expires_after(time);
        timer_.async_wait([weak = weak_from_this(), next](Error error) {
            const auto self = weak.lock();
            // It may have been set anew after it went off.
            if (self && !error && self->timer_.expiry() <= Now::read().steady) std::invoke(next, self);
        });
    }

    // Gives `next` what `work` returns on that worker. The wait is ours, so it has no limit.
    template <class Value, class Work>
    void offload(Worker& worker, void (Connection::*next)(Value), Work work) {
        timer_.expires_at(Instant::max());
        worker.post([&loop = engine_.loop, weak = weak_from_this(), next, work = std::move(work)] {
            if (weak.expired()) return;
            asio::post(loop, [weak, next, value = work()]() mutable {
                const auto self = weak.lock();
                if (self && self->phase_ != Phase::closed) std::invoke(next, self, std::move(value));
            });
        });
    }

    void on_request(Error error) {
        if (error) return refuse(error);
        const auto& message = parser_->get();
        const std::string_view target = message.target();
        const std::string_view path = target.substr(0, target.find('?'));
        request_ = {.method = message.method_string(),
                    .path = std::string(path),
                    .query = std::string(target.substr(std::min(path.size() + 1, target.size()))),
                    .accept_encoding = message[http::field::accept_encoding],
                    .if_none_match = message[http::field::if_none_match],
                    .control = control_};
        keep_alive_ = message.keep_alive();
        may_chunk_ = message.version() >= 11;
        dispatch();
    }

    void refuse(Error error) {
        const bool malformed = error.category() == make_error_code(http::error::bad_method).category();
        if (!malformed || error == http::error::end_of_stream) return close();
        request_ = {};
        keep_alive_ = false;
        if (error == http::error::header_limit)
            return respond(error_response(431, fmt::format("the header is over {} bytes", max_header_size)));
        if (error == http::error::body_limit)
            return respond(error_response(413, fmt::format("the body is over {} bytes", max_body_size)));
        respond(error_response(400, "this is not an HTTP request: " + error.message()));
    }

    void respond(Response response) {
        const bool head_only = request_.method == "HEAD";
        const bool streams = response.stream && !head_only;
        if (streams && !listener_.may_stream()) {
            // It is answered afresh in its turn, so that it keeps no table alive meanwhile.
            phase_ = Phase::queued;
            return expire_in(queue_time, &Connection::give_up);
        }
        if (response.stream && !may_chunk_) keep_alive_ = false;
        std::string head = head_of(response, response.stream && may_chunk_, keep_alive_);
        phase_ = streams ? Phase::streaming : Phase::plain;
        if (!streams) return write(head_only ? std::move(head) : std::move(head) + response.body, &Connection::finish);
        stream_ = std::make_shared<Stream>(std::move(response.stream));
        stream_end_ = Now::read().steady + stream_time;
        write(std::move(head), &Connection::pull);
    }

    void give_up() {
        if (phase_ != Phase::queued) return;
        Response busy = error_response(503, "too many large answers are being sent; try again");
        busy.fields.emplace_back("Retry-After", "10");
        respond(std::move(busy));
    }

    void pull() {
        if (Now::read().steady > stream_end_) return close();
        offload(engine_.streams, &Connection::on_piece, [stream = stream_]() -> std::optional<Piece> {
            try {
                Piece piece;
                piece.more = (*stream)(piece.bytes);
                return piece;
            } catch (const std::exception& fault) {
                log::warning("an HTTP response was cut short: {}", fault.what());
                return std::nullopt;
            }
        });
    }

    void on_piece(std::optional<Piece> piece) {
        if (!piece) return close();
        std::string& bytes = piece->bytes;
        if (may_chunk_ && !bytes.empty()) bytes = fmt::format("{:x}\r\n{}\r\n", bytes.size(), bytes);
        if (may_chunk_ && !piece->more) bytes += "0\r\n\r\n";
        write(std::move(bytes), piece->more ? &Connection::pull : &Connection::finish);
    }

    void write(std::string bytes, Step next) {
        output_ = std::move(bytes);
        after_write_ = next;
        expire_in(write_time, &Connection::close);
        asio::async_write(socket_, asio::buffer(output_), then(&Connection::on_written));
    }

    void on_written(Error error) { std::invoke(error ? &Connection::close : after_write_, this); }

    void finish() {
        std::string().swap(output_);
        stream_.reset();
        if (std::exchange(phase_, Phase::plain) == Phase::streaming) listener_.wake_queue();
        if (keep_alive_) return read();
        // Closing with input unread would reset the connection, and might cost the client its answer.
        ::shutdown(socket_.native_handle(), SHUT_WR);
        expire_in(linger_time, &Connection::close);
        output_.resize(max_header_size);
        drain({});
    }

    void drain(Error error) {
        if (error) return close();
        socket_.async_read_some(asio::buffer(output_), then(&Connection::drain));
    }

    Engine& engine_;
    Listener& listener_;
    Socket socket_;
    asio::steady_timer timer_;
    bool control_;
    Phase phase_ = Phase::plain;
    Instant since_;

    boost::beast::flat_buffer input_{std::size_t{2} * max_header_size};
    std::optional<http::request_parser<http::string_body>> parser_;
    Request request_;
    bool keep_alive_ = false;
    bool may_chunk_ = false;

    std::string output_;
    Step after_write_ = nullptr;
    std::shared_ptr<Stream> stream_;
    Instant stream_end_;
};

void Listener::await_client() {
    socket_.async_wait(asio::posix::descriptor_base::wait_read, [this](Error error) {
        if (!error) accept();
    });
}

// One client a turn, so that those already here are read before a crowd can push them out.
void Listener::accept() {
    SocketAddress peer;
    Fd client(::accept4(socket_.native_handle(), peer.get(), &peer.size, SOCK_CLOEXEC));
    if (!client) {
        const int cause = errno;
        if (cause == EAGAIN || cause == ECONNABORTED || (cause == EMFILE && close_idlest())) return await_client();
        if (!std::exchange(failing_, true)) log::warning("cannot accept HTTP clients for now: {}", error_text(cause));
        // The socket stays ready, so waiting on it would spin.
        pause_.expires_after(accept_pause);
        return pause_.async_wait([this](Error error) {
            if (!error) await_client();
        });
    }
    failing_ = false;
    await_client();
    if (connections_.size() >= limits_.connections && !close_idlest()) return;
    Socket socket(engine_.loop);
    Error error;
    socket.assign({peer.storage.ss_family, 0}, client.get(), error);
    if (error) return;
    client.release();
    connections_.push_back(std::make_shared<Connection>(engine_, *this, std::move(socket), control_));
    connections_.back()->read();
}

// The newest client is the likeliest to be a health check, so it is the oldest that makes room.
bool Listener::close_idlest() {
    Connection* idlest = nullptr;
    for (const auto& connection : connections_) {
        const Connection::Phase phase = connection->phase();
        if (phase == Connection::Phase::streaming || phase == Connection::Phase::commanding) continue;
        if (idlest == nullptr || connection->since() < idlest->since()) idlest = connection.get();
    }
    if (idlest != nullptr) idlest->close();
    return idlest != nullptr;
}

void Listener::forget(const Connection& connection) {
    connections_.remove_if([&](const auto& one) { return one.get() == &connection; });
    wake_queue();
}

bool Listener::may_stream() const {
    return std::cmp_less(std::ranges::count(connections_, Connection::Phase::streaming, &Connection::phase),
                         limits_.streams);
}

void Listener::wake_queue() {
    for (const auto& connection : connections_) {
        if (connection->phase() == Connection::Phase::queued && may_stream()) connection->dispatch();
    }
}

void run(asio::io_context& loop) {
    ::pthread_setname_np(::pthread_self(), "admin");
    while (!loop.stopped()) {
        try {
            loop.run();
        } catch (const std::exception& fault) {
            log::error("an HTTP request failed: {}", fault.what());
        }
    }
}

}  // namespace

struct Server::State {
    explicit State(Backend backend) : engine{.context = {std::move(backend), Now::read().wall}} {}

    Engine engine;
    std::list<Listener> listeners;
    SocketFile control_file;
    std::jthread thread;
};

Result<std::unique_ptr<Server>> Server::start(const Settings& settings, Backend backend) {
    if (!settings.http && settings.control.empty()) return std::unique_ptr<Server>(new Server(nullptr));
    auto state = std::make_unique<State>(std::move(backend));
    std::optional<Endpoint> bound;
    if (settings.http) {
        Result<Fd> socket = listen_tcp(*settings.http);
        if (!socket) return fail("--http {}: {}", to_string(*settings.http), socket.error());
        bound = local_endpoint(socket->get()).value_or(*settings.http);
        state->listeners.emplace_back(state->engine, std::move(*socket), false);
    }
    if (!settings.control.empty()) {
        Result<Fd> socket = state->control_file.listen(settings.control);
        if (!socket) return fail("--control {}: {}", settings.control, socket.error());
        state->listeners.emplace_back(state->engine, std::move(*socket), true);
        log::info("control socket at {}", settings.control);
    }
    if (bound) log::info("serving HTTP on {}", to_string(*bound));
    state->thread = std::jthread(run, std::ref(state->engine.loop));
    return std::unique_ptr<Server>(new Server(std::move(state)));
}

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}

Server::~Server() {
    if (state_) state_->engine.loop.stop();
}

}  // namespace ccrtrd::admin
