#pragma once

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/random.hpp"
#include "ccrtrd/net/server.hpp"
#include "listeners.hpp"
#include "output.hpp"
#include "peers.hpp"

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
    virtual void has_ended(ConnectionId id) = 0;
    // Logs, unless this address or all together have had their share of lines.
    virtual void tell(log::Level level, const rtr::Prefix& about, std::string_view text) = 0;

    Loop loop;
    Bodies bodies{loop, [this] { on_body_built(); }};
    Settings settings;
    Service service;
    Peers peers;
    Counters counters;
    Random random = system_random();

private:
    virtual void on_body_built() = 0;
};

// One router's connection. rtr::CacheSession decides what is said; this moves the bytes and keeps the time.
class Connection {
public:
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

    // That of the large body which it is keeping alive.
    [[nodiscard]] std::optional<std::uint64_t> generation() const;
    [[nodiscard]] RouterStatus status(const Now& now) const;
    [[nodiscard]] const Endpoint& listener() const { return origin_.listener; }

private:
    using Level = log::Level;
    static constexpr std::size_t read_size = 1024;
    // A follower asks its leader every second.
    static constexpr std::chrono::milliseconds catch_up_time{2500};

    enum class Phase { proxy_header, arrival, handshake, rtr, lingering, parked, ended };

    // Each of these returns whether there may be more to do at once.
    bool step(bool& has_turn);
    bool read_proxy_header();
    bool arrive();
    bool shake_hands();
    bool send(bool& has_turn);
    bool converse();
    bool act_on(rtr::Reply reply);
    bool notify(Instant now);
    bool read(std::size_t most);
    bool linger();
    bool finish_stopping();
    bool check(const Io& io);

    [[nodiscard]] rtr::Offer offer(Instant now) const;
    void note_query(const rtr::Reply& reply);
    void take_error_report(const rtr::ErrorReport& report);
    void read_last_words();
    void end();

    [[nodiscard]] std::optional<Instant> deadline() const;
    void on_time();
    void check_progress(Instant now);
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
    std::optional<bool> stopping_;       // and whether to be passed on
    bool may_read_ = true;
    bool has_queried_ = false;
    bool was_sent_aspa_ = false;
    bool close_after_output_ = false;
    bool queued_ = false;

    Instant phase_began_;  // of the connection, or of its lingering
    std::optional<Instant> last_notify_;
    std::optional<Instant> query_waits_since_;
    std::optional<Instant> half_pdu_since_;
    Instant progress_at_;
    Instant progress_checked_;
    std::uint64_t bytes_sent_ = 0;
    std::uint64_t bytes_taken_ = 0;
};

}  // namespace ccrtrd::net
