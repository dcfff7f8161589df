#pragma once

#include <cstdint>
#include <optional>

#include "rtr/pdu.hpp"

namespace rtr {

// What a router keeps from one connection to the next.
struct RouterState {
    Version version = newest_version;
    SessionId session = 0;
    Serial serial = 0;
    SharedTable table;
    Timers timers;
};

// The limits on what a router takes from a cache.
struct Tolerance {
    std::size_t max_records = SIZE_MAX;  // in the table, and in each half of a response
    bool any_timers = false;             // for one that asks at its own pace
};

// The router's side of one connection, strict about what it is sent. It does no I/O, and its table changes
// only at End of Data.
class RouterSession {
public:
    enum class Order { any, mandatory };

    enum class Event {
        incomplete,  // read more
        notify,
        end_of_data,  // holding() is new
        cache_reset,  // query() again
        no_data,
        lower_version,   // connect again at version()
        error_received,  // error() holds it; close
        violation,       // error() says what the cache did wrong; send it and close
        too_large,       // more than max_records allows; close
    };

    // `holding` is used only if it is of this version.
    RouterSession(Version version, Order order, std::optional<RouterState> holding = std::nullopt,
                  Tolerance tolerance = {});

    // A Serial Query where that can work, else a Reset Query.
    Bytes query();

    // Takes PDUs off the front of `input` until something happens.
    Event receive(ByteView& input);

    [[nodiscard]] Version version() const { return version_; }
    [[nodiscard]] const std::optional<RouterState>& holding() const { return holding_; }
    [[nodiscard]] const ErrorReport& error() const { return error_; }
    // Every Serial Notify so far, the ignored ones too.
    [[nodiscard]] std::uint64_t notifies() const { return notifies_; }

private:
    enum class Phase { idle, queried, responding };

    Event take(ByteView pdu);
    Event take_error_report(ByteView pdu);
    void take_version(const Header& header);
    void take_cache_response(const Header& header);
    template <class V>
    void take_prefix(ByteView pdu);
    void take_router_key(ByteView pdu);
    void take_aspa(ByteView pdu);
    Event take_end_of_data(ByteView pdu);
    [[nodiscard]] bool within_bounds(const Table& table, std::size_t variable_bytes) const;
    void enter_block(PduType type, bool announce, bool in_order);
    SharedTable apply_changes();

    Version version_;
    Order order_;
    std::optional<RouterState> holding_;
    Tolerance tolerance_;
    ErrorReport error_;
    Phase phase_ = Phase::idle;
    bool negotiated_ = false;
    bool reloading_ = false;
    SessionId session_ = 0;
    unsigned block_ = 0;              // the rank of the last payload PDU's type and flag
    Delta changes_;                   // as received; a withdrawn ASPA has no providers
    std::size_t variable_bytes_ = 0;  // of the keys and providers in changes_
    std::uint64_t notifies_ = 0;
};

}  // namespace rtr
