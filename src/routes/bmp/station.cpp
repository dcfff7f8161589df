#include "bmp/station.hpp"

#include <algorithm>
#include <cerrno>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::routes {
namespace {

constexpr Seconds complaint_interval{60};

bool allows(const StationSettings& station, const rtr::Prefix& address) {
    const auto holds = [&](const rtr::Prefix& allowed) { return unmapped(allowed).covers(address); };
    return !station.allow || std::ranges::any_of(*station.allow, holds);
}

// BMP has no heartbeat, and a station never writes. With these, a dead router is noticed within two minutes.
void keep_alive(int socket) {
    const auto set = [&](int level, int name, int value) { ::setsockopt(socket, level, name, &value, sizeof value); };
    set(SOL_SOCKET, SO_KEEPALIVE, 1);
    set(IPPROTO_TCP, TCP_KEEPIDLE, 60);
    set(IPPROTO_TCP, TCP_KEEPINTVL, 15);
    set(IPPROTO_TCP, TCP_KEEPCNT, 4);
}

int poll_timeout(Instant deadline) {
    const Instant now = Instant::clock::now();
    const auto left = std::clamp(deadline, now, now + std::chrono::hours(1)) - now;
    return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(left).count());
}

}  // namespace

Station::~Station() {
    pause();
    for (BmpFeed& feed : feeds_) feed.begin_stop();
}

void Station::start() {
    if (!listeners_.empty()) thread_.emplace("bmp", [this] { run(); }, Thread::Priority::low);
}

void Station::pause() {
    pausing_ = true;
    wakeup_.signal();
    thread_.reset();
    pausing_ = false;
}

Result<> Station::configure(const std::vector<StationSettings>& stations, const LastStep& last_step) {
    pause();
    const Result<> listening = listen_as(stations, last_step);
    if (listening) {
        const auto is_unwanted = [&](const BmpConnection& connection) {
            const auto station = std::ranges::find(stations, connection.station, &StationSettings::address);
            return station == stations.end() || !allows(*station, connection.address);
        };
        feeds_.remove_if([&](const BmpFeed& feed) { return is_unwanted(feed.connection()); });
        bmp_routers_.forget(is_unwanted);
    }
    start();
    return listening;
}

Result<> Station::listen_as(const std::vector<StationSettings>& stations, const LastStep& last_step) {
    const auto address_of = [](const Listener& listener) { return listener.settings.address; };
    // An old address may stand in the way of a new one, as 0.0.0.0 does. A socket that is shut down does not, and can
    // listen again.
    std::vector<int> retired;
    for (const Listener& old : listeners_) {
        if (std::ranges::find(stations, address_of(old), &StationSettings::address) != stations.end()) continue;
        retired.push_back(old.socket.get());
        ::shutdown(old.socket.get(), SHUT_RDWR);
    }
    std::vector<Listener> listeners;
    const auto prepare = [&]() -> Result<> {
        for (const StationSettings& station : stations) {
            const bool is_new = std::ranges::find(listeners_, station.address, address_of) == listeners_.end();
            Result<Fd> socket = is_new ? open_listener(station.address) : Fd();
            if (!socket) return fail("BMP: {}", socket.error());
            listeners.push_back({station, std::move(*socket)});
        }
        return last_step();
    };
    if (Result<> prepared = prepare(); !prepared) {
        listeners.clear();
        for (const int old : retired) ::listen(old, SOMAXCONN);
        return prepared;
    }
    for (Listener& listener : listeners) {
        if (listener.socket) {
            const Endpoint bound = local_endpoint(listener.socket.get()).value_or(address_of(listener));
            log::info("listening for BMP on {}", to_string(bound));
        } else {
            listener.socket = std::move(std::ranges::find(listeners_, address_of(listener), address_of)->socket);
        }
    }
    listeners_ = std::move(listeners);
    return {};
}

void Station::run() {
    while (true) {
        wakeup_.clear();
        if (pausing_) return;
        feeds_.remove_if([](const BmpFeed& feed) { return feed.has_ended(); });
        if (accept_again_at_ && Instant::clock::now() >= *accept_again_at_) accept_again_at_.reset();
        std::vector<pollfd> polled;
        polled.reserve(listeners_.size() + 1);
        for (const Listener& listener : listeners_) {
            polled.push_back({accept_again_at_ ? -1 : listener.socket.get(), POLLIN, 0});
        }
        polled.push_back({wakeup_.fd(), POLLIN, 0});
        const Instant deadline = std::min(bmp_routers_.expire(), accept_again_at_.value_or(Instant::max()));
        ::poll(polled.data(), polled.size(), poll_timeout(deadline));
        for (std::size_t index = 0; index < listeners_.size(); ++index) {
            if (polled[index].revents == 0) continue;
            const Listener& listener = listeners_[index];
            accept_again_at_ = acceptor_.accept(listener.socket.get(), "BMP routers",
                                                std::bind_front(&Station::admit, this, std::cref(listener)));
        }
    }
}

void Station::admit(const Listener& listener, Fd socket, const SocketAddress& peer) {
    const BmpConnection connection{++connections_, listener.settings.address, peer.endpoint().address};
    if (!allows(listener.settings, connection.address))
        return refuse(connection, "it is not in the station's allow list");
    if (feeds_.size() >= limits_.routers) {
        return refuse(connection, fmt::format("{} routers are connected, which is the limit", limits_.routers));
    }
    keep_alive(socket.get());
    try {
        feeds_.emplace_back(std::move(socket), connection, bmp_routers_, limits_, wakeup_);
    } catch (const std::system_error& fault) {
        refuse(connection, fmt::format("there is no thread for it: {}", fault.what()));
    }
}

void Station::refuse(const BmpConnection& connection, std::string_view cause) {
    ++refused_;
    const Instant now = Instant::clock::now();
    if (last_complaint_ && now < *last_complaint_ + complaint_interval) return;
    last_complaint_ = now;
    log::warning("refused BMP from {}: {}", address_text(connection.address), cause);
}

}  // namespace ccrtrd::routes
