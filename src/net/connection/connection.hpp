#pragma once

#include "connection/arrival.hpp"
#include "connection/conversation.hpp"
#include "responses/output.hpp"
#include "server_context.hpp"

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

// One router's socket. Arrival decides who may connect, and Conversation what is said and when. This moves the bytes.
class Connection {
public:
    // What the kernel holds for the router, and how long the router has taken none of it.
    struct Backlog {
        std::size_t bytes = 0;
        Instant::duration stalled_for{};
    };

    Connection(ServerContext& context, Scheduler& scheduler, ConnectionId id, Fd socket, Arrival arrival);
    // Goes on from where another process stopped.
    void resume(const PassedConnection& passed);

    // Does all that can be done without waiting. Bulk is written only in a turn.
    void advance(bool has_turn = false);

    // After a change of settings. `rules` is null if its listener is gone. Returns why, if that closed it.
    std::optional<std::string_view> reconsider(SharedListenerRules rules);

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
    [[nodiscard]] Seconds overdue(Instant now) const { return conversation_.overdue(context_.service(), now); }
    [[nodiscard]] const Endpoint& listener() const { return arrival_.endpoints().listener; }
    [[nodiscard]] const rtr::Prefix& address() const { return arrival_.address(); }
    [[nodiscard]] std::string label() const { return arrival_.label(); }

private:
    using Level = log::Level;
    enum class Phase { proxy_header, arrival, handshake, rtr, lingering, parked, ended };

    // Each of these returns whether there may be more to do at once.
    bool step(bool& has_turn);
    bool read_proxy_header();
    bool arrive();
    bool shake_hands();
    bool carry_out(Conversation::Action action);
    bool read(std::size_t most);
    bool write(bool& has_turn);
    bool linger();
    bool check(const Io& io);

    Conversation::Situation situation();
    bool converse();
    void begin_session(bool passed_on);
    void begin_output(rtr::Reply reply);
    void read_last_words();
    void await_turn();
    [[nodiscard]] std::optional<Deadlines::Deadline> deadline() const;
    void on_time();

    // Closes it for a reason that is the cache's own.
    void send_away(std::string_view why);
    void report_end(Level level, std::string_view why,
                    ExpectedRouters::Departure how = ExpectedRouters::Departure::own);
    void end();
    void tell(log::Level level, std::string_view text);

    // How far the router has got with what was written to it.
    struct Progress {
        std::uint64_t sent = 0;
        std::uint64_t taken = 0;  // at the last look
        Instant at;               // when it was last seen to take a byte, or to have none to take
    };

    ServerContext& context_;
    Scheduler& scheduler_;
    ConnectionId id_;
    Arrival arrival_;
    Peer* peer_ = nullptr;  // from its arrival to its end
    Transport transport_;
    std::optional<Watch> watch_;
    Timer timer_;
    Phase phase_;
    Conversation conversation_{Instant::clock::now()};
    std::optional<Output> output_;
    Debt debt_;  // for the deltas that it has asked to be built
    Progress progress_;
    bool end_reported_ = false;
    bool may_read_ = true;
    bool queued_ = false;
};

}  // namespace ccrtrd::net
