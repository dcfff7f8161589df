#pragma once

#include <optional>
#include <string>

#include "ccrtrd/net/server.hpp"
#include "connection/deadlines.hpp"
#include "connection/notify_pacer.hpp"
#include "routers/aspa_downgrade.hpp"

namespace ccrtrd::net {

// Decides what one router's connection does next, from its first byte of RTR on. Events go in and actions come out.
// It has no socket and reads no clock: Connection carries out each action, and reports what became of it.
class Conversation {
public:
    // All that a decision depends on, besides this connection's own past.
    struct Situation {
        const Settings& settings;
        const Service& service;
        AspaDowngrade& downgrade;  // of the router's address
        Instant now;
        rtr::Version max_version = rtr::newest_version;  // of this router
        rtr::SessionId fresh_session = 0;                // for a full load in version 0
    };

    struct Action {
        enum class Kind {
            read,       // Report more bytes with received().
            wait,       // Ask again when the table changes, or at the deadline.
            send,       // Send `reply`, and then report sent(). Its kind is `incomplete` if it answers no query.
            close,      // The router is gone or at fault.
            refuse,     // The same, and it counts as a refused connection.
            send_away,  // The cache has a reason of its own to close.
            park,       // The next process is to take the connection over.
        };
        Kind kind = Kind::wait;
        log::Level level = log::Level::debug;
        std::string text;  // why it ends, or a line for the log about what is sent
        rtr::Reply reply;
        std::optional<rtr::PduType> received;  // the PDU that has led to it
    };

    enum class Stop { none, close, pass_on };

    explicit Conversation(Instant connected) : deadlines_(connected) {}

    // These hand the connection from one process to the next.
    void resume(const PassedConnection& passed, Instant now);
    void describe(PassedConnection& passed, Instant now) const;

    void received(ByteView bytes) { rtr::append(input_, bytes); }
    void stop(Stop how) { stop_ = how; }

    // Call it whenever nothing is being sent.
    Action next(const Situation& situation);

    // Why the connection cannot go on in this situation, if so. next() would then send it away.
    [[nodiscard]] std::optional<std::string_view> outdated(const Situation& situation) const {
        return session_.outdated(cache_state(situation));
    }

    // The last `send` has been written whole. Returns whether only the router's close is left to wait for.
    bool sent(bool had_aspa, Instant now);

    // The last `send` was a delta that cannot be built, and none of it has been written.
    Action delta_failed(std::string_view why);

    // The router has closed the connection, or else it broke with this error.
    Action ended(std::optional<std::string> error, AspaDowngrade& downgrade) const;

    // A write has failed, and all that the router sent has been received. It may have said why it gave up.
    std::optional<Action> last_words(const Situation& situation);

    // The rest of a PDU has not come in time.
    Action half_pdu_timed_out();

    [[nodiscard]] std::optional<Deadlines::Deadline> deadline(const Settings& settings, const Service& service,
                                                              bool awaits_encoder, Instant now) const;

    // Fills in the version, the serial, the state and the lag. `status.connected_at` must be set.
    void describe(RouterStatus& status, const Settings& settings, const Service& service, const Now& now) const;

    // The part of its lag since it was told of a change.
    [[nodiscard]] Seconds overdue(const Service& service, Instant now) const;

    [[nodiscard]] bool has_queried() const { return deadlines_.has_queried(); }
    [[nodiscard]] bool is_stopping() const { return stop_ != Stop::none; }
    [[nodiscard]] bool needs_fresh_session() const { return !input_.empty() && input_.front() == 0; }
    [[nodiscard]] std::optional<rtr::Version> version() const { return session_.state().version; }

private:
    enum class Sending { nothing, response, other, last_pdu };

    [[nodiscard]] rtr::CacheState cache_state(const Situation& situation) const;
    [[nodiscard]] bool wants_notify(const Service& service) const;
    [[nodiscard]] bool is_behind(const Service& service) const;
    Action notify_or_read(const Situation& situation);
    Action answer(rtr::Reply reply, const Situation& situation);
    Action send(rtr::Reply reply, log::Level level = log::Level::debug, std::string text = {});
    Action finish_stopping(OnStop how);

    rtr::CacheSession session_;
    Deadlines deadlines_;
    NotifyPacer pacer_;
    Bytes input_;
    std::optional<rtr::Serial> serial_;  // of the last response that was written whole
    Sending sending_ = Sending::nothing;
    Stop stop_ = Stop::none;
    bool was_sent_aspa_ = false;
};

}  // namespace ccrtrd::net
