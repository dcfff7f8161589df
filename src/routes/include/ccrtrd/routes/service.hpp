#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/diagnosis.hpp"
#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/time.hpp"
#include "ccrtrd/routes/routes.hpp"
#include "ccrtrd/routes/settings.hpp"
#include "rtr/history.hpp"

namespace ccrtrd::routes {

BOOST_DEFINE_FIXED_ENUM_CLASS(FeedKind, std::uint8_t, file, bmp)

// A feed that is disconnected or has failed may still have its last good routes.
BOOST_DEFINE_FIXED_ENUM_CLASS(FeedState, std::uint8_t, loading, ready, disconnected, failed)

struct FeedStatus {
    FeedKind kind = FeedKind::file;
    std::string name;  // a file's path, or a router's address and the name that it gives; printable, and unique
    FeedState state = FeedState::loading;
    std::string detail;              // why it is not ready, or else what it left out; printable
    std::optional<Time> updated_at;  // when the file was written, or the router last sent something
    verify::RouteCounts counts;      // With no table to judge by, all are not found.
    std::uint64_t bad_entries = 0;   // of the file, or messages of the router's connection
    bool only_withdraws = false;     // It has failed because it sends withdrawals, and no route.
};

struct RoutesStatus {
    bool enabled = false;  // whether any file or station is configured
    std::vector<FeedStatus> feeds;
    verify::RouteCounts counts;                       // of all feeds
    std::map<rtr::Asn, std::size_t> watched_invalid;  // by origin, the routes of the problem `watched`

    // These are sums since the start.
    std::uint64_t invalidated_total = 0;
    std::uint64_t recovered_total = 0;
    std::uint64_t cut_off_total = 0;
    std::uint64_t refused_total = 0;  // BMP connections
};

struct ImpactReport {
    rtr::SessionId session = 0;
    rtr::Serial previous_serial = 0;
    rtr::Serial serial = 0;
    std::optional<verify::Impact> impact;  // none if it could not be worked out, or too few routes were known
};

// Bounds on what BMP routers can make us hold.
struct Limits {
    std::size_t routers = 128;
    std::size_t routes_of_router = 25'000'000;
    std::uint64_t bytes_of_all_routers = std::uint64_t{4} << 30U;
    std::chrono::milliseconds first_message = std::chrono::minutes(1);
    // A table with no End-of-RIB has arrived once it has stopped growing for this long.
    std::chrono::milliseconds settling = Seconds(10);
    // How long a router's routes outlive its connection.
    std::chrono::milliseconds linger = std::chrono::minutes(15);
    // How long the impact of an update waits for feeds that are loading.
    std::chrono::milliseconds loading = std::chrono::minutes(5);
    // How long an update counts towards the problem `impact`.
    std::chrono::milliseconds alarm = std::chrono::hours(1);
};

// The part of a reload that comes after the routes' sockets are open, and may still fail.
using LastStep = std::function<Result<>()>;

// Keeps the routes of files and BMP routers, and judges each update by them, on threads of low priority. It has none
// until a feed is configured. Any thread may call it, and only configure() and the destructor ever wait.
class Service {
public:
    // Called on a thread of the service, in the order of the updates, and never after the destructor has returned.
    // The log has had its line.
    using Reporter = std::function<void(const ImpactReport&)>;

    // With a `state_dir`, the problems `impact` and `watched` outlast a restart.
    explicit Service(Reporter reporter, const Limits& limits = {}, const std::string& state_dir = {});
    Service(const Service&) = delete;
    // Leaves a reader behind that hangs in a file system: see Thread::any_left_behind().
    ~Service();

    // Call it at the start and at each reload. Feeds that stay keep their routes, and no file is read. It opens the new
    // stations' sockets, and then calls `last_step`. If either fails, nothing has changed.
    Result<> configure(const Settings& settings, const LastStep& last_step = [] { return Result<>(); });

    // Give it each table that routers get, also while no feed is configured, and best just before they get it: the
    // update is judged by the routes of this moment, and by those that are still arriving. Returns whether a report
    // will follow, which is so for each new serial of a session while a feed is configured.
    bool publish(rtr::SharedSnapshot snapshot);

    // Never null. Its counts follow the routes and the table within a second or so.
    [[nodiscard]] std::shared_ptr<const RoutesStatus> status() const;
    // Never null. For query.hpp and impact_of(). Its policy knows the neighbours' roles even with no feed.
    [[nodiscard]] SharedRoutes routes() const;

    // For the problem `impact`.
    [[nodiscard]] std::optional<Diagnosis> impact_trouble() const;
    // The two forms of the problem `watched`. `table` is the validator's, since that is what other networks see.
    [[nodiscard]] std::optional<Diagnosis> watched_trouble() const;
    [[nodiscard]] std::optional<Diagnosis> aspa_trouble(const rtr::Table& table) const;
    // While a feed has failed or is disconnected.
    [[nodiscard]] std::optional<Diagnosis> feed_trouble() const;

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace ccrtrd::routes
