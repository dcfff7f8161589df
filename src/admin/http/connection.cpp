// The only file that includes Beast, which is slow to compile. It moves bytes; endpoints.cpp decides.
#include <utility>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/rfc7230.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <fmt/chrono.h>

#include "ccrtrd/base/log.hpp"
#include "http/hosts.hpp"
#include "http/listener.hpp"
#include "http/sockets.hpp"

namespace ccrtrd::admin {
namespace {

namespace http = boost::beast::http;
using namespace std::chrono_literals;
using Message = http::response<http::buffer_body>;

constexpr std::uint32_t max_header_size = 16U << 10U;
constexpr Seconds request_time = 30s;  // for all of one, and the silence before it
constexpr Seconds queue_time = 30s;    // for a stream's turn
constexpr Seconds write_time = 60s;    // for a piece of a response
constexpr Seconds stream_time = 15min;
constexpr Seconds linger_time = 2s;

bool accepts_gzip(boost::beast::string_view accept_encoding) {
    // A weight of zero refuses a coding (RFC 9110, section 12.4.2).
    const auto refuses = [](const auto& parameter) {
        return parameter.second.find_first_not_of("0.") == std::string::npos;
    };
    for (const auto& [coding, parameters] : http::ext_list(accept_encoding)) {
        if (boost::beast::iequals(coding, "gzip")) return std::none_of(parameters.begin(), parameters.end(), refuses);
    }
    return false;
}

Message header_of(const Response& response, bool may_chunk, bool keep_alive) {
    Message message(http::int_to_status(static_cast<unsigned>(response.status)), 11);
    message.set(http::field::date, fmt::format("{:%a, %d %b %Y %T} GMT", fmt::gmtime(std::time(nullptr))));
    message.set(http::field::content_type, response.type);
    message.set(http::field::connection, keep_alive ? "keep-alive" : "close");
    message.set(http::field::cache_control, "no-cache");
    message.set(http::field::vary, "Accept-Encoding");
    message.set("X-Content-Type-Options", "nosniff");
    message.set("Content-Security-Policy",
                "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
                "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'");
    for (const auto& [name, value] : response.fields) message.set(name, value);
    if (response.stream) {
        message.chunked(may_chunk);
    } else if (response.status != 304) {
        message.content_length(response.body.size());
    }
    return message;
}

class Connection final : public Client, public std::enable_shared_from_this<Connection> {
public:
    Connection(Hub& hub, Listener& listener, Fd socket, int family)
        : hub_(hub), listener_(listener), socket_(hub.loop), timer_(hub.loop) {
        socket_.assign({family, 0}, socket.get());
        socket.release();
    }

    [[nodiscard]] Phase phase() const override { return phase_; }
    [[nodiscard]] Instant since() const override { return since_; }
    [[nodiscard]] std::size_t unread() const override { return phase_ == Phase::plain ? output_.size() : 0; }
    [[nodiscard]] bool streams_from_journal() const override { return streams_from_journal_; }

    void begin() override { run_if_open(&Connection::read); }

    void take_turn() override {
        phase_ = Phase::plain;
        run_if_open(&Connection::dispatch);
    }

    void check_job() override {
        if (!job_ || job_->progress() == Job::Progress::waiting) return;
        const bool failed = job_->progress() == Job::Progress::failed;
        job_ = nullptr;
        run_if_open(failed ? &Connection::cut_short : after_job_);
    }

    void close() override {
        if (phase_ == Phase::closed) return;
        const auto self = shared_from_this();
        phase_ = Phase::closed;
        Error ignored;
        socket_.close(ignored);
        timer_.cancel();
        job_.reset();
        listener_.forget(*this);
    }

private:
    using Step = void (Connection::*)();

    // A job fills this in. It is shared, since the connection may end first.
    struct JobResult {
        Response response;
        std::string piece;
        bool more = false;
    };

    // A step may close the connection, which must then live until the step has returned.
    template <class Method, class... Args>
    void run_if_open(Method step, Args... args) {
        if (phase_ != Phase::closed) std::invoke(step, shared_from_this(), args...);
    }

    std::function<void(Error, std::size_t)> then(void (Connection::*next)(Error)) {
        return [self = shared_from_this(), next](Error error, std::size_t /*size*/) { self->run_if_open(next, error); };
    }

    void expire_in(Seconds time, Step next) {
        timer_.expires_after(time);
        timer_.async_wait([weak = weak_from_this(), next](Error error) {
            const auto self = weak.lock();
            // The timer may have been set anew after it went off.
            if (self && !error && self->timer_.expiry() <= Now::read().steady) self->run_if_open(next);
        });
    }

    // The client is waiting for the daemon, so no time limit applies.
    void offload(JobQueue& worker, std::function<void()> work, Step next) try {
        timer_.expires_at(Instant::max());
        after_job_ = next;
        job_ = hub_.workers.start(worker, listener_.is_control(), std::move(work));
    } catch (const std::bad_alloc&) {
        cut_short();  // There is no thread for the job.
    }

    void read() {
        since_ = Now::read().steady;
        parser_.emplace();
        parser_->header_limit(max_header_size);
        // The limit on the body's size depends on the route that the header names.
        parser_->body_limit(UINT64_MAX);
        expire_in(request_time, &Connection::close);
        http::async_read_header(socket_, input_, *parser_, then(&Connection::on_header));
    }

    void on_header(Error error) {
        if (error) return refuse(error);
        const auto& message = parser_->get();
        request_ = {.method = message.method_string(),
                    .host = message[http::field::host],
                    .accepts_gzip = accepts_gzip(message[http::field::accept_encoding]),
                    .if_none_match = message[http::field::if_none_match],
                    .control = listener_.is_control()};
        request_.set_target(message.target());
        keep_alive_ = message.keep_alive();
        may_chunk_ = message.version() >= 11;
        if (request_.control) request_.user = user_at(socket_.native_handle());
        if (parser_->is_done()) return dispatch();

        const std::size_t limit = largest_body_of(request_);
        if (parser_->content_length().value_or(0) > limit) return refuse(http::error::body_limit);
        parser_->body_limit(limit);
        http::async_read(socket_, input_, *parser_, then(&Connection::on_body));
    }

    void on_body(Error error) {
        if (error) return refuse(error);
        request_.body = std::move(parser_->get().body());
        dispatch();
    }

    void refuse(Error error) {
        const bool malformed = error.category() == make_error_code(http::error::bad_method).category();
        if (!malformed || error == http::error::end_of_stream) return close();
        const std::size_t max_body_size = largest_body_of(std::exchange(request_, {}));
        keep_alive_ = false;
        if (error == http::error::header_limit)
            return respond(error_response(431, fmt::format("the header is over {} bytes", max_header_size)));
        if (error == http::error::body_limit)
            return respond(error_response(413, fmt::format("the body is over {} bytes", max_body_size)));
        respond(error_response(400, "this is not an HTTP request: " + error.message()));
    }

    void dispatch() {
        if (std::optional<Response> refusal = refusal_of_host(hub_.context->settings, request_))
            return respond(std::move(*refusal));
        const Work work = work_of(request_);
        if (work == Work::at_once) return respond(answer(*hub_.context, request_));
        if (work == Work::command) {
            if (!listener_.may_command()) return respond(busy_response("too many commands are waiting; try again"));
            phase_ = Phase::commanding;
        }
        result_ = std::make_shared<JobResult>();
        offload(
            worker_of(work),
            [result = result_, context = hub_.context, request = request_] {
                result->response = answer(*context, request);
            },
            &Connection::on_answer);
    }

    JobQueue& worker_of(Work work) {
        if (work == Work::command) return hub_.workers.commands;
        if (work == Work::walk) return hub_.workers.walks;
        return work == Work::journal ? hub_.workers.journal : hub_.workers.reports;
    }

    void on_answer() { respond(std::move(result_->response)); }

    void respond(Response response) {
        const bool head_only = request_.method == "HEAD";
        const bool streams = response.stream && !head_only;
        streams_from_journal_ = response.stream_asks_journal;
        // A command must not be carried out twice, so its answer never waits.
        if (streams && phase_ != Phase::commanding && !listener_.may_stream(streams_from_journal_)) {
            // It is answered afresh in its turn, so that it keeps no table alive meanwhile.
            phase_ = Phase::queued;
            return expire_in(queue_time, &Connection::give_up);
        }
        if (response.stream && !may_chunk_) keep_alive_ = false;
        message_ = header_of(response, may_chunk_, keep_alive_);
        serializer_.emplace(message_);
        phase_ = streams ? Phase::streaming : Phase::plain;
        if (streams) {
            result_ = std::make_shared<JobResult>(JobResult{std::move(response)});
            stream_end_ = Now::read().steady + stream_time;
            write_header(&Connection::pull);
        } else if (head_only) {
            write_header(&Connection::end_exchange);
        } else {
            write_body(std::move(response.body), false);
            listener_.make_room_for(*this);
        }
    }

    void give_up() {
        if (phase_ == Phase::queued) respond(busy_response("too many large answers are being sent; try again"));
    }

    void pull() {
        if (Now::read().steady > stream_end_) return close();
        offload(
            streams_from_journal_ ? hub_.workers.journal : hub_.workers.streams,
            [result = result_] { result->more = result->response.stream(result->piece); }, &Connection::on_piece);
    }

    void on_piece() {
        // An empty chunk would end the response.
        if (result_->piece.empty() && result_->more) return pull();
        write_body(std::exchange(result_->piece, {}), result_->more);
    }

    void cut_short() {
        log::warning("the answer to {} was cut short, for lack of memory or of an answer from the journal",
                     request_.path);
        close();
    }

    void write_header(Step next) {
        after_write_ = next;
        expire_in(write_time, &Connection::close);
        http::async_write_header(socket_, *serializer_, then(&Connection::on_written));
    }

    // Also writes the header, if that is yet to be done.
    void write_body(std::string bytes, bool more) {
        output_ = std::move(bytes);
        message_.body().data = output_.empty() ? nullptr : output_.data();
        message_.body().size = output_.size();
        message_.body().more = more;
        after_write_ = more ? &Connection::pull : &Connection::end_exchange;
        expire_in(write_time, &Connection::close);
        http::async_write(socket_, *serializer_, then(&Connection::on_written));
    }

    void on_written(Error error) {
        if (error && error != http::error::need_buffer) return close();
        std::invoke(after_write_, this);
    }

    void end_exchange() {
        serializer_.reset();
        std::string().swap(output_);
        std::string().swap(request_.body);
        result_.reset();
        const bool streamed = phase_ == Phase::streaming;
        phase_ = Phase::plain;
        if (streamed) listener_.wake_queue();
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

    Hub& hub_;
    Listener& listener_;
    asio::generic::stream_protocol::socket socket_;
    asio::steady_timer timer_;
    Phase phase_ = Phase::plain;
    Instant since_;
    boost::beast::flat_buffer input_{std::size_t{2} * max_header_size};
    std::optional<http::request_parser<http::string_body>> parser_;
    Request request_;
    bool keep_alive_ = false;
    bool may_chunk_ = false;
    bool streams_from_journal_ = false;

    std::shared_ptr<JobResult> result_;
    std::shared_ptr<Job> job_;
    Step after_job_ = nullptr;

    Message message_;
    std::optional<http::response_serializer<http::buffer_body>> serializer_;
    std::string output_;
    Step after_write_ = nullptr;
    Instant stream_end_;
};

}  // namespace

std::shared_ptr<Client> make_client(Hub& hub, Listener& listener, Fd socket, int family) {
    return std::make_shared<Connection>(hub, listener, std::move(socket), family);
}

}  // namespace ccrtrd::admin
