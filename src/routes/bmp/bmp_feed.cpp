#include "bmp/bmp_feed.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>
#include <new>
#include <stdexcept>

#include <sys/socket.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::routes {
namespace {

constexpr std::chrono::milliseconds least_report_interval{100};
constexpr Seconds longest_report_interval{5};

std::chrono::nanoseconds processor_time_of_thread() {
    timespec time{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return Seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

// The thread has the low priority of the station's, which starts it.
BmpFeed::BmpFeed(Fd socket, const BmpConnection& connection, BmpRouters& bmp_routers, const Limits& limits,
                 const Wakeup& ended)
    : socket_(std::move(socket)),
      connection_(connection),
      bmp_routers_(bmp_routers),
      limits_(limits),
      ended_(ended),
      thread_("bmp-router", [this] { run(); }) {}

void BmpFeed::begin_stop() {
    stopping_ = true;
    ::shutdown(socket_.get(), SHUT_RDWR);
}

void BmpFeed::run() {
    Ending ending;
    try {
        ending = serve();
    } catch (const std::bad_alloc&) {
        report_.received = {};
        ending = Ending{FeedState::failed, "there is not enough memory for its routes"};
    } catch (const std::length_error& fault) {
        report_.received = {};
        ending = Ending{FeedState::failed, fault.what()};
    }
    // A connection that ended without sending a message was a health check.
    const bool is_router = report_.last_heard || ending.state == FeedState::failed;
    if (!stopping_ && is_router) bmp_routers_.disconnect(connection_, report_, ending.state, ending.cause);
    report_.received = {};
    has_ended_ = true;
    ended_.signal();
}

// Throws std::length_error at a limit.
BmpFeed::Ending BmpFeed::serve() {
    Rib rib(connection_.station);
    bmp::Decoder decoder;
    grown_at_ = Instant::clock::now();
    const Instant first_message_by = grown_at_ + limits_.first_message;
    Instant next_report = grown_at_;
    Instant next_report_if_busy = grown_at_;
    while (!stopping_) {
        Instant deadline = Instant::max();
        if (!report_.last_heard) {
            deadline = first_message_by;
        } else if (has_news_) {
            deadline = next_report;
        } else if (report_.arriving) {
            deadline = grown_at_ + limits_.settling;
        }
        if (!has_news_) deadline = std::min(deadline, rib.stale_routes().next_end().value_or(deadline));
        const bool is_busy = await_readable(socket_.get(), -1, deadline);
        if (is_busy) {
            if (std::optional<Ending> ending = receive(rib, decoder)) {
                if (!stopping_) update_report(rib);
                return std::move(*ending);
            }
        }

        const Instant now = Instant::clock::now();
        if (!report_.last_heard) {
            if (now < first_message_by) continue;
            return {FeedState::failed, "it connected, but sent no BMP message"};
        }
        if (const std::size_t dropped = rib.stale_routes().expire(now); dropped > 0) {
            log::warning("dropped {} from the last connection of BMP router {}", count_of(dropped, "route"),
                         address_text(connection_.address));
            has_news_ = true;
        }
        if (now < (is_busy ? next_report_if_busy : next_report)) continue;
        const std::chrono::nanoseconds used_before = processor_time_of_thread();
        update_report(rib);
        watch_growth(rib, decoder.inside_message());
        if (!bmp_routers_.report(connection_, report_)) {
            throw std::length_error(
                fmt::format("the routes of all BMP routers take over {} MiB, and it has more than "
                            "its share",
                            limits_.bytes_of_all_routers >> 20U));
        }
        // A report may copy the whole table, and gets a tenth of the time at most. Among many routers it mostly waits
        // for a processor, which is a reason to put off the next one only while there is more to read.
        next_report =
            now + std::max<Instant::duration>(least_report_interval, 10 * (processor_time_of_thread() - used_before));
        next_report_if_busy =
            std::max(next_report,
                     now + std::min<Instant::duration>(longest_report_interval, 10 * (Instant::clock::now() - now)));
    }
    return {};
}

std::optional<BmpFeed::Ending> BmpFeed::receive(Rib& rib, bmp::Decoder& decoder) {
    std::array<std::uint8_t, 65'536> bytes;
    const ssize_t size = ::recv(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
    if (size < 0 && (errno == EAGAIN || errno == EINTR)) return std::nullopt;
    if (size < 0) return Ending{FeedState::disconnected, error_text(errno)};
    if (size == 0) return Ending{FeedState::disconnected, "it closed the connection"};

    std::optional<Ending> ending;
    const Time now = Now::read().wall;
    const Result<> fed = decoder.feed({bytes.data(), static_cast<std::size_t>(size)}, [&](const bmp::Message& message) {
        if (const auto* initiation = std::get_if<bmp::Initiation>(&message)) report_.name = initiation->name;
        if (const auto* termination = std::get_if<bmp::Termination>(&message)) {
            ending = Ending{FeedState::disconnected, "it ended the session"};
            if (!termination->reason.empty()) ending->cause += ": " + printable(termination->reason);
        }
        if (const auto* malformed = std::get_if<bmp::Malformed>(&message)) {
            if (report_.bad_messages == 0) report_.first_bad_message = malformed->cause;
            ++report_.bad_messages;
        }
        if (!report_.last_heard) {
            const BmpRouters::LastRoutes last = bmp_routers_.admit(connection_, report_.name);
            rib.inherit(last.received, last.until, stopping_);
        }
        rib.take(message);
        report_.last_heard = now;
    });
    if (!fed) return Ending{FeedState::failed, printable(fed.error())};
    // Messages that are skipped, such as statistics, are signs of life too.
    if (report_.last_heard) report_.last_heard = now;
    has_news_ = true;
    report_.received_at = Instant::clock::now();
    check_size(rib.routes());
    return ending;
}

void BmpFeed::check_size(const TableEditor& routes) const {
    if (routes.routes() > limits_.routes_of_router) {
        throw std::length_error(fmt::format("it sent over {} routes", limits_.routes_of_router));
    }
    if (routes.bytes() > limits_.bytes_of_all_routers) {
        throw std::length_error(fmt::format("its routes take over {} MiB", limits_.bytes_of_all_routers >> 20U));
    }
}

void BmpFeed::update_report(Rib& rib) {
    report_.received = rib.received(std::move(report_.received.table));
    report_.stale_until = rib.stale_routes().routes() > 0 ? rib.stale_routes().next_end() : std::nullopt;
    check_size(rib.routes());
    if (!report_.arriving) grown_at_ = Instant::clock::now();
    report_.arriving = rib.is_arriving();
    report_.only_withdraws = rib.only_withdraws() && report_.bad_messages == 0;
    has_news_ = false;
}

// Not every router sends an End-of-RIB, and a full table never rests. So it has arrived when it has stopped growing.
void BmpFeed::watch_growth(Rib& rib, bool inside_message) {
    const Instant now = Instant::clock::now();
    const std::size_t size = rib.routes().routes() - rib.stale_routes().routes();
    const bool is_due = now >= grown_at_ + limits_.settling;
    // Bytes that stop inside a message are a stall, not an end.
    const bool stalled = inside_message && is_due && now >= report_.received_at + limits_.settling / 2;
    if (size > grown_to_ + grown_to_ / 1000 || stalled) {
        grown_at_ = now;
        grown_to_ = size;
    } else if (report_.arriving && is_due) {
        rib.settle();
        update_report(rib);
    }
    grown_to_ = std::min(grown_to_, size);
}

}  // namespace ccrtrd::routes
