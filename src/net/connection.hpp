#pragma once

#include "arrival.hpp"
#include "deadlines.hpp"
#include "host.hpp"
#include "notify_pacer.hpp"
#include "output.hpp"

namespace ccrtrd::net {

// A later connection has a higher ID.
using ConnectionId = std::uint64_t;

// What connections ask of the one that owns them and gives them turns.
class Scheduler {
public:
    virtual ~Scheduler() = default;

    virtual Loop& loop() = 0;
    virtual void wants_turn(ConnectionId id) = 0;
    virtual void awaits_body(ConnectionId id) = 0;
    virtual void has_queried(ConnectionId id) = 0;
    virtual void has_written() = 0;
    virtual void has_ended(ConnectionId id) = 0;
};

// One router's connection. rtr::CacheSession decides what is said, Arrival who may connect, and Deadlines and
// NotifyPacer when; this moves the bytes. Running out of memory in a public call ends this connection, and no other.
class Connection {
public:
    // What the kernel holds for the router, and how long the router has taken none of it.
    struct Backlog {
        std::size_t bytes = 0;
        Instant::duration stalled_for{};
    };

    Connection(Host& host, Scheduler& scheduler, ConnectionId id, Fd socket, Arrival arrival);
    // Goes on from where another process stopped.
    void resume(const PassedConnection& passed);

    // Does all that can be done without waiting. Bulk is written only in a turn.
    void advance(bool has_turn = false);

    // After a change of settings. `gate` is null if its listener is gone. Returns why, if that closed it.
    std::optional<std::string_view> reconsider(SharedGate gate);

    // Ends it once no response is under way. If `pass_on`, one that can go on elsewhere stays open for pass().
    void stop(bool pass_on);
    [[nodiscard]] bool is_parked() const { return phase_ == Phase::parked; }
    PassedConnection pass();

    void close(log::Level level, std::string_view why);
    // Also counts it, and lists its address.
    void refuse(std::string_view why);
    // Also frees what the kernel holds for it.
    void drop(std::string_view why);

    Backlog measure_backlog(Instant now);

    [[nodiscard]] const Body* body() const { return output_ ? output_->body() : nullptr; }
    // That of the large body which it is keeping alive.
    [[nodiscard]] std::optional<std::uint64_t> generation() const;
    [[nodiscard]] RouterStatus status(const Now& now) const;
    // The part of its lag since it was told of a change.
    [[nodiscard]] Seconds overdue(Instant now) const;
    [[nodiscard]] const Endpoint& listener() const { return arrival_.origin().listener; }
    [[nodiscard]] const rtr::Prefix& address() const { return arrival_.address(); }
    [[nodiscard]] std::string label() const { return arrival_.label(); }

private:
    using Level = log::Level;
    static constexpr std::size_t read_size = 1024;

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

    [[nodiscard]] rtr::CacheState cache_state(Instant now) const;
    [[nodiscard]] bool is_behind() const;
    [[nodiscard]] bool wants_notify() const;
    void note_query(const rtr::Reply& reply);
    void note_first_query(bool passed_on);
    void take_error_report(const rtr::ErrorReport& report);
    void await_turn();
    void read_last_words();
    // Closes it for a reason that is the cache's own. `why` must outlive it.
    void send_away(std::string_view why);
    void report_end(Level level, std::string_view why) noexcept;
    void end();

    [[nodiscard]] std::optional<Deadlines::Deadline> deadline() const;
    void on_time();
    void end_half_pdu();

    void tell(log::Level level, std::string_view text);

    Host& host_;
    Scheduler& scheduler_;
    ConnectionId id_;
    Arrival arrival_;
    Peer* peer_ = nullptr;  // from its arrival to its end
    Transport transport_;
    std::optional<Watch> watch_;
    Timer timer_;
    Deadlines deadlines_{Instant::clock::now()};
    NotifyPacer pacer_;

    Phase phase_;
    rtr::CacheSession session_;
    Bytes input_;
    std::optional<Output> output_;
    std::optional<rtr::Serial> serial_;  // of the last response that was written whole
    Debt debt_;                          // for the deltas that it has asked to be built
    Stop stop_ = Stop::none;
    std::optional<std::string_view> sent_away_for_;
    bool end_reported_ = false;
    bool may_read_ = true;
    bool was_sent_aspa_ = false;
    bool close_after_output_ = false;
    bool queued_ = false;

    Instant progress_at_;  // when it was last seen to take a byte, or to have none to take
    std::uint64_t bytes_sent_ = 0;
    std::uint64_t bytes_taken_ = 0;  // at the last look
};

}  // namespace ccrtrd::net
