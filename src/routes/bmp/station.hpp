#pragma once

#include <atomic>
#include <list>
#include <optional>
#include <vector>

#include "bmp/bmp_feed.hpp"

namespace ccrtrd::routes {

// Listens for BMP routers, and starts a feed for each that is allowed.
class Station {
public:
    Station(FeedRegistry& registry, const Limits& limits) : limits_(limits), bmp_routers_(registry, limits) {}
    ~Station();

    // Closes the connections that are no longer allowed, and drops their routes. If it fails, nothing has changed.
    Result<> configure(const std::vector<StationSettings>& stations, const LastStep& last_step);

    [[nodiscard]] std::uint64_t refused() const { return refused_; }

private:
    struct Listener {
        StationSettings settings;
        Fd socket;
    };

    void start();
    void pause();
    Result<> listen_as(const std::vector<StationSettings>& stations, const LastStep& last_step);
    void run();
    void admit(const Listener& listener, Fd socket, const SocketAddress& peer);
    void refuse(const BmpConnection& connection, std::string_view cause);

    Limits limits_;
    BmpRouters bmp_routers_;
    std::atomic<std::uint64_t> refused_ = 0;
    std::atomic<bool> pausing_ = false;
    Wakeup wakeup_;

    // The thread's own, except while it is paused.
    std::vector<Listener> listeners_;
    std::list<BmpFeed> feeds_;
    std::uint64_t connections_ = 0;
    Acceptor acceptor_{1, log::Level::error};
    std::optional<Instant> accept_again_at_;
    std::optional<Instant> last_complaint_;

    std::optional<Thread> thread_;
};

}  // namespace ccrtrd::routes
