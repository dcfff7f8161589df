#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "ccrtrd/base/thread.hpp"
#include "rib.hpp"
#include "roster.hpp"

namespace ccrtrd::routes {

// Reads one BMP connection on a thread of its own, and reports its routes to the roster.
class BmpFeed {
public:
    // `ended` is signalled when has_ended() turns true.
    BmpFeed(Fd socket, const Call& call, Roster& roster, const Limits& limits, const Wakeup& ended);
    ~BmpFeed() { begin_stop(); }

    // Closes the connection, and tells the roster nothing more.
    void begin_stop();
    [[nodiscard]] const Call& call() const { return call_; }
    [[nodiscard]] bool has_ended() const { return has_ended_; }

private:
    struct Ending {
        FeedState state = FeedState::failed;
        std::string cause;
    };

    void run();
    Ending serve();
    std::optional<Ending> receive(Rib& rib, bmp::Decoder& decoder);
    void check_size(const TableEditor& routes) const;
    void update_report(Rib& rib);
    void watch_growth(Rib& rib, bool inside_message);

    Fd socket_;
    Call call_;
    Roster& roster_;
    Limits limits_;
    const Wakeup& ended_;
    std::atomic<bool> stopping_ = false;
    std::atomic<bool> has_ended_ = false;

    Roster::Report report_;
    bool has_news_ = false;
    // When the table was last seen to grow, and to what size.
    Instant grown_at_;
    std::size_t grown_to_ = 0;
    std::optional<Ending> ending_;
    Thread thread_;
};

}  // namespace ccrtrd::routes
