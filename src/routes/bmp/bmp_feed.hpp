#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "bmp/bmp_routers.hpp"
#include "bmp/rib.hpp"
#include "ccrtrd/base/thread.hpp"

namespace ccrtrd::routes {

// Reads one BMP connection on a thread of its own, and reports its routes to the list of BMP routers.
class BmpFeed {
public:
    // `ended` is signalled when has_ended() turns true.
    BmpFeed(Fd socket, const BmpConnection& connection, BmpRouters& bmp_routers, const Limits& limits,
            const Wakeup& ended);
    ~BmpFeed() { begin_stop(); }

    // Closes the connection, and tells the list of BMP routers nothing more.
    void begin_stop();
    [[nodiscard]] const BmpConnection& connection() const { return connection_; }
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
    BmpConnection connection_;
    BmpRouters& bmp_routers_;
    Limits limits_;
    const Wakeup& ended_;
    std::atomic<bool> stopping_ = false;
    std::atomic<bool> has_ended_ = false;

    BmpRouters::Report report_;
    bool has_news_ = false;
    // When the table was last seen to grow, and to what size.
    Instant grown_at_;
    std::size_t grown_to_ = 0;
    Thread thread_;
};

}  // namespace ccrtrd::routes
