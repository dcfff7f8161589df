#pragma once

#include "bodies.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/random.hpp"
#include "ccrtrd/net/server.hpp"
#include "listeners.hpp"
#include "output.hpp"
#include "peers.hpp"
#include "router_index.hpp"

namespace ccrtrd::net {

// Later connections have higher ones.
using ConnectionId = std::uint64_t;

// What all connections share, and what they ask of their server.
class Host {
public:
    virtual ~Host() = default;

    virtual void wants_turn(ConnectionId id) = 0;
    virtual void awaits_body(ConnectionId id) = 0;
    virtual void has_queried(ConnectionId id) = 0;
    virtual void has_written() = 0;
    virtual void has_ended(ConnectionId id) = 0;
    // Logs, unless this address or all together have had their share of lines.
    virtual void tell(log::Level level, const rtr::Prefix& about, std::string_view text) = 0;

    Loop loop;
    Bodies bodies{loop, [this] { on_body_built(); }};
    Settings settings;
    RouterIndex routers;
    Service service;
    Peers peers;
    Counters counters;
    Random random = system_random();

private:
    virtual void on_body_built() = 0;
};

// One router's connection. rtr::CacheSession decides what is said; this moves the bytes and keeps the time.
// Running out of memory in a public call ends this connection, and no other.
class Connection {
public:
    // What the kernel holds for the router, and how long the router has taken none of it.
    struct Backlog {
        std::size_t bytes = 0;
        Instant::duration stalled_for{};
    };

    Connection(Host& host, ConnectionId id, Fd socket, const Origin& origin, SharedGate gate);
    // Goes on from where another process stopped.
    void resume(const PassedConnection& passed);

    // Does all that can be done without waiting. Bulk is written only in a turn.
    void advance(bool has_turn = false);

    // After a change of settings. `gate` is null if its listener is gone.
    void reconsider(SharedGate gate);

    // Ends it once no response is under way. If `pass_on`, one that can go on elsewhere stays open for pass().
    void stop(bool pass_on);
    [[nodiscard]] bool is_parked() const { return phase_ == Phase::parked; }
    PassedConnection pass();

    void close(log::Level level, std::string_view why);
    // Also frees what the kernel holds for it.
    void drop(std::string_view why);

    Backlog measure_backlog(Instant now);

    [[nodiscard]] const Body* body() const { return output_ ? output_->body() : nullptr; }
    // That of the large body which it is keeping alive.
    [[nodiscard]] std::optional<std::uint64_t> generation() const;
    [[nodiscard]] RouterStatus status(const Now& now) const;
    [[nodiscard]] const Endpoint& listener() const { return origin_.listener; }
    [[nodiscard]] const rtr::Prefix& address() const { return origin_.address.address; }

private:
    using Level = log::Level;
    static constexpr std::size_t read_size = 1024;
    // A follower asks its leader every second.
    static constexpr std::chrono::milliseconds catch_up_time{2500};

    enum class Phase { proxy_header, arrival, handshake, rtr, lingering, parked, ended };
    enum class Stop { none, close, pass_on };

    template <class Action>
    void guarded(Action action) {
        try {
            action();
        } catch (const std::bad_alloc&) {
            drop("out of memory");
        }
    }

    // Each of these returns whether there may be more to do at once.
    bool step(bool& has_turn);
    bool read_proxy_header();
    bool arrive();
    bool shake_hands();
    bool send(bool& has_turn);
    bool converse();
    bool act_on(rtr::Reply reply);
    bool decline_delta(std::string_view why);
    bool notify(Instant now);
    bool read(std::size_t most);
    bool linger();
    bool finish_stopping();
    bool check(const Io& io);

    [[nodiscard]] rtr::Offer offer(Instant now) const;
    [[nodiscard]] std::optional<std::string_view> why_unwelcome(const Gate* gate) const;
    void note_query(const rtr::Reply& reply);
    void take_error_report(const rtr::ErrorReport& report);
    void await_turn();
    void read_last_words();
    void end();

    [[nodiscard]] std::optional<Instant> deadline() const;
    void on_time();
    void end_half_pdu();
    [[nodiscard]] bool awaits_delta() const {
        return output_ && !output_->is_ready() && body()->kind == Body::Kind::delta;
    }
    [[nodiscard]] Seconds three_retries() const { return Seconds(3 * host_.settings.timers.retry); }

    [[nodiscard]] const char* transport_name() const;
    void tell(log::Level level, std::string_view text);

    Host& host_;
    ConnectionId id_;
    Origin origin_;
    SharedGate gate_;
    RouterSettings router_;
    std::optional<std::string> md5_key_;  // of the TCP peer
    Peer* peer_ = nullptr;                // from its arrival to its end
    Transport transport_;
    std::optional<Watch> watch_;
    Timer timer_;

    Phase phase_;
    rtr::CacheSession session_;
    Bytes input_;
    std::optional<Output> output_;
    std::optional<rtr::Serial> serial_;  // of the last response that was written whole
    Debt debt_;                          // for the deltas that it has asked to be built
    Stop stop_ = Stop::none;
    bool may_read_ = true;
    bool has_queried_ = false;
    bool was_sent_aspa_ = false;
    bool close_after_output_ = false;
    bool queued_ = false;

    Instant phase_began_;  // of the connection, or of its lingering
    std::optional<Instant> last_notify_;
    std::optional<Instant> query_waits_since_;
    std::optional<Instant> half_pdu_since_;
    Instant answered_at_;
    Instant progress_at_;  // when it was last seen to take a byte, or to have none to take
    std::uint64_t bytes_sent_ = 0;
    std::uint64_t bytes_taken_ = 0;  // at the last look
};

}  // namespace ccrtrd::net
