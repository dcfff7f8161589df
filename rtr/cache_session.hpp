#pragma once

#include <optional>

#include "rtr/pdu.hpp"

namespace rtr {

// What the cache has to answer with at this moment.
struct CacheState {
    const Snapshot* snapshot = nullptr;  // none: No Data Available
    bool loading = false;                // a table may be moments away, so queries wait
    bool catching_up = false;            // an unknown serial may be known in a moment, so its query waits
    Version max_version = newest_version;
    Timers timers;
    SessionId fresh_session = 0;  // for a full load in version 0
};

// What to do about the input. `head`, the payload PDUs and `tail` are sent in this order.
struct Reply {
    enum class Kind {
        incomplete,  // read more
        wait,        // ask again when the state of the cache changes
        table,
        delta,  // since `from`
        cache_reset,
        error_sent,
        error_received,
        hang_up,  // `error` holds the reason, and nothing is sent
    };

    Kind kind = Kind::incomplete;
    std::size_t consumed = 0;
    Bytes head;
    Bytes tail;
    Serial from = 0;
    ErrorReport error;
    bool close = false;
};

// The cache's side of one connection. It does no I/O and keeps no time.
class CacheSession {
public:
    struct State {
        std::optional<Version> version;  // once negotiated
        std::optional<Serial> serial;    // of the last End of Data; with one, the session is established
        std::optional<Serial> notified;
        SessionId session = 0;        // as this router knows it
        SessionId cache_session = 0;  // the snapshot's, when it was established
        bool had_table = false;
        bool awaits_data = false;         // it was told No Data Available
        bool awaits_reset_query = false;  // it was sent Cache Reset
        std::uint8_t refused_versions = 0;

        bool operator==(const State&) const = default;
    };

    CacheSession() = default;
    explicit CacheSession(const State& state) : state_(state) {}

    // Answers the first PDU of `input`. A fault in a header is answered without waiting for the rest.
    Reply receive(ByteView input, const CacheState& cache);

    // Takes back the last reply, a delta of which nothing was sent, and answers as if its serial were unknown.
    Reply decline_delta();

    [[nodiscard]] bool wants_notify(const Snapshot& snapshot) const;
    Bytes notify(const Snapshot& snapshot);

    // Why the connection cannot go on with the cache in this state, if it cannot.
    [[nodiscard]] std::optional<std::string_view> outdated(const CacheState& cache) const;

    [[nodiscard]] const State& state() const { return state_; }

private:
    std::optional<Reply> check_header(ByteView input, const CacheState& cache);
    Reply answer(ByteView pdu, const CacheState& cache);
    Reply answer_serial_query(ByteView pdu, const CacheState& cache);
    Reply demand_reload(SessionId session, Serial from, std::string_view cause);
    Reply respond(Reply::Kind kind, SessionId session, const CacheState& cache);

    State state_;
    State before_delta_;
    Serial delta_from_ = 0;
};

}  // namespace rtr
