#include "ccrtrd/remote/rtr_client.hpp"

#include <fmt/format.h>

#include "ccrtrd/base/text.hpp"
#include "client_stream.hpp"

namespace ccrtrd::remote {
namespace {

using Event = rtr::RouterSession::Event;
using Failure = ClientStream::Failure;

constexpr std::size_t buffer_size = std::size_t{256} << 10U;
constexpr Seconds linger{1};
// No cache has cause for more Serial Notifies during one answer. Beyond them, reads are spaced out.
constexpr std::uint64_t plausible_notifies = 1000;
constexpr std::chrono::milliseconds pause_in_flood{20};

// A stream and the session on it.
class Connection {
public:
    Connection(const RemoteCache& cache, rtr::RouterSession session, const Patience& patience)
        : stream_(cache, patience), session_(std::move(session)) {}

    // Queries, and returns the event that ends the answer.
    Event ask(const Patience& patience) {
        received_ = 0;
        std::uint64_t flood_above = session_.notifies() + plausible_notifies;
        send_query(patience);
        while (true) {
            const Event event = session_.receive(unread_);
            if (event == Event::incomplete) {
                if (session_.notifies() > flood_above) {
                    flood_above = session_.notifies();
                    await(-1, 0, {std::min(Now::read().steady + pause_in_flood, patience.deadline), patience.stop_fd});
                }
                fill(patience);
            } else if (event == Event::cache_reset) {
                send_query(patience);
            } else if (event != Event::notify) {
                return event;
            }
        }
    }

    void report_violation(int stop_fd) {
        stream_.write_last(rtr::error_report(session_.version(), session_.error()),
                           {Now::read().steady + linger, stop_fd});
    }

    void wait(std::chrono::milliseconds time, int stop_fd) const {
        if (!unread_.empty()) return;
        // A cache that hangs up after every answer must not be dialled in a tight loop.
        if (stream_.await_input({Now::read().steady + time, stop_fd}) == Readiness::hung_up)
            await(-1, 0, {opened_ + time, stop_fd});
    }

    [[nodiscard]] const rtr::RouterSession& session() const { return session_; }
    [[nodiscard]] bool heard_anything() const { return received_ > 0; }
    [[nodiscard]] bool asked_for_delta() const { return asked_for_delta_; }

private:
    void send_query(const Patience& patience) {
        const Bytes query = session_.query();
        asked_for_delta_ = rtr::read_header(query).type == rtr::PduType::serial_query;
        stream_.write(query, patience);
    }

    void fill(const Patience& patience) {
        const std::size_t kept = unread_.size();
        if (kept > 0) std::memmove(buffer_.data(), unread_.data(), kept);
        const std::size_t got = stream_.read(std::span(buffer_).subspan(kept), patience);
        unread_ = ByteView(buffer_).first(kept + got);
        received_ += got;
        if (received_ > max_input_size) {
            throw Failure(Failure::Kind::other,
                          fmt::format("the answer is larger than the limit of {}", format_size(max_input_size)));
        }
    }

    ClientStream stream_;
    rtr::RouterSession session_;
    Instant opened_ = Now::read().steady;
    Buffer buffer_ = Buffer(buffer_size);
    ByteView unread_;
    std::size_t received_ = 0;
    bool asked_for_delta_ = false;
};

// The others speak of the cache or the transport, and leave what we hold good.
bool rejects_query(rtr::ErrorCode code) {
    return code == rtr::ErrorCode::corrupt_data || code == rtr::ErrorCode::invalid_request ||
           code == rtr::ErrorCode::internal_error;
}

}  // namespace

struct RtrClient::State {
    using Outcome = Result<std::optional<rtr::RouterState>>;

    RemoteCache cache;
    Options options;
    std::optional<rtr::RouterState> holding;
    std::optional<Connection> connection;
    rtr::Version version = rtr::newest_version;  // for the next connection

    // Nothing: try again on a new connection. Each such try has lost a kept connection, a version or the holding.
    std::optional<Outcome> attempt(const Patience& patience) {
        const bool kept = connection.has_value();
        try {
            const rtr::Tolerance tolerance{.max_records = options.max_records, .any_timers = true};
            if (!kept)
                connection.emplace(cache, rtr::RouterSession(version, options.order, holding, tolerance), patience);
            return conclude(connection->ask(patience));
        } catch (const Failure& failure) {
            if (failure.kind == Failure::Kind::timed_out)
                return fail("timed out after {} {}", format_duration(options.timeout), failure.what());
            if (failure.kind != Failure::Kind::closed) return fail("{}", failure.what());
            if (kept) return std::nullopt;
            if (connection->heard_anything()) return fail("{} before End of Data", failure.what());
            if (version <= options.lowest_version) return fail("{} without an answer", failure.what());
            --version;  // StayRTR closes on a version that it does not know
            return std::nullopt;
        } catch (const std::bad_alloc&) {
            connection.reset();  // this frees what the error needs
            return fail("there is not enough memory for its table");
        }
    }

    std::optional<Outcome> conclude(Event event) {
        const rtr::RouterSession& session = connection->session();
        if (session.version() < options.lowest_version)
            return fail("the cache does not speak RTR version {}", options.lowest_version);
        switch (event) {
            case Event::end_of_data:
                holding = session.holding();
                return Outcome(holding);
            case Event::no_data:
                return Outcome(std::nullopt);
            case Event::lower_version:
                version = session.version();
                return std::nullopt;
            case Event::too_large:
                return fail("its table is larger than --max-records allows, which is {} records", options.max_records);
            case Event::error_received:
                if (!connection->asked_for_delta() || !rejects_query(session.error().code))
                    return fail("the cache reports {}", to_string(session.error()));
                holding.reset();
                return std::nullopt;
            default:
                // The same query would get the same bad delta for ever.
                if (connection->asked_for_delta()) holding.reset();
                connection->report_violation(options.stop_fd);
                return fail("the cache broke the protocol: {}", to_string(session.error()));
        }
    }
};

RtrClient::RtrClient(RemoteCache cache, Options options, std::optional<rtr::RouterState> holding)
    : state_(std::make_unique<State>(std::move(cache), options, std::move(holding))) {}

RtrClient::~RtrClient() = default;

Result<std::optional<rtr::RouterState>> RtrClient::sync() {
    const Patience patience{Now::read().steady + state_->options.timeout, state_->options.stop_fd};
    state_->version = rtr::newest_version;
    while (true) {
        std::optional<State::Outcome> outcome = state_->attempt(patience);
        if (!outcome || !*outcome) state_->connection.reset();
        if (outcome) return std::move(*outcome);
    }
}

void RtrClient::wait(std::chrono::milliseconds time) {
    if (state_->connection) return state_->connection->wait(time, state_->options.stop_fd);
    await(-1, 0, {Now::read().steady + time, state_->options.stop_fd});
}

}  // namespace ccrtrd::remote
