#include "impact/harm_file.hpp"

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <utility>

#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/text.hpp"
#include "table/table_editor.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {
namespace {

constexpr std::string_view harm_file_heading = "ccrtrd impact 1";
constexpr Seconds wait_for_last_write{1};

// A route, with a flag whose meaning depends on the list that it is in.
struct RouteLine {
    Route route;
    verify::Session session;
    bool flag = false;
};

// A number that may be missing is written as -1.
std::string route_line(const RouteView& route, const verify::Session& session, bool flag) {
    return fmt::format("{} {:d} {} {} {} {:d} {}\n", to_string(route.prefix), flag,
                       route.origin ? std::int64_t{*route.origin} : -1, route.peer ? route.peer->asn : 0,
                       session.role ? static_cast<int>(*session.role) : -1, session.internal,
                       to_string(route.path.value_or(PathView())));
}

std::optional<RouteLine> read_route_line(std::istream& in) {
    RouteLine line;
    std::string prefix_text;
    std::string path_text;
    std::int64_t origin = 0;
    BgpPeer peer;
    int role = 0;
    in >> prefix_text >> line.flag >> origin >> peer.asn >> role >> line.session.internal;
    std::getline(in, path_text);
    const Result<rtr::Prefix> prefix = rtr::parse_prefix(prefix_text);
    const Result<Path> path = parse_path(path_text);
    if (!in.good() || !prefix || !path || role >= std::ssize(enumerators<Role>)) return std::nullopt;
    if (role >= 0) line.session.role = static_cast<Role>(role);
    line.route = {*prefix, origin < 0 ? std::nullopt : std::optional(static_cast<rtr::Asn>(origin)), *path, peer};
    return line;
}

std::string text_of_harm(const StoredHarm& stored) {
    std::string text = fmt::format("{}\n", harm_file_heading);
    for (const Harm& harm : stored.harms) {
        text += fmt::format("{} {} {} {} {} {} {}\n", harm.serial, unix_time(harm.time), harm.tolerated,
                            harm.counts.invalidated, harm.counts.prefixes, harm.counts.cut_off, harm.victims->routes);
        const Routes victims{{harm.victims}, {}};
        std::size_t index = 0;
        for (Walk walk(victims); !walk.done(); walk.next(), ++index) {
            walk.for_each([&](const RouteView& route, const verify::Session& session) {
                text += route_line(route, session, harm.stranded[index]);
            });
        }
    }
    for (const WatchedRoute& one : stored.watched) {
        text += fmt::format("watched {} {} {} {}", one.serial, unix_time(one.since), unix_time(one.last_seen),
                            route_line(one.route.view(), one.session, one.withdrawn));
    }
    return text;
}

// Each of these returns whether the lines are sound.
bool read_harm(std::istream& in, Harm& harm) {
    std::uint32_t time = 0;
    std::size_t victims = 0;
    in >> harm.serial >> time >> harm.tolerated >> harm.counts.invalidated >> harm.counts.prefixes >>
        harm.counts.cut_off >> victims;
    harm.time = Time(Seconds(time));
    TableBuilder builder;
    std::optional<rtr::Prefix> last;
    for (; in && victims > 0; --victims) {
        const std::optional<RouteLine> line = read_route_line(in);
        if (!line || last > line->route.prefix) return false;
        if (std::exchange(last, line->route.prefix) != line->route.prefix) harm.stranded.push_back(line->flag);
        builder.add(line->route.view(), line->session);
    }
    harm.victims = builder.table();
    return !in.fail();
}

bool read_watched(std::istream& in, WatchedRoute& one) {
    std::string word;
    std::uint32_t since = 0;
    std::uint32_t last_seen = 0;
    in >> word >> one.serial >> since >> last_seen;
    const std::optional<RouteLine> line = read_route_line(in);
    if (line)
        one = {line->route, line->session, one.serial, Time(Seconds(since)), Time(Seconds(last_seen)), line->flag};
    return line && word == "watched";
}

Result<StoredHarm> read_harm_file(const std::string& path, std::chrono::milliseconds lifetime) {
    StoredHarm stored;
    if (::access(path.c_str(), F_OK) != 0) return stored;
    const Result<Buffer> bytes = read_file(path);
    if (!bytes) return std::unexpected(bytes.error());
    std::istringstream in{std::string(as_text(*bytes))};
    std::string heading;
    if (!std::getline(in, heading) || heading != harm_file_heading) return fail("it is not in a known format");
    while (!(in >> std::ws).eof()) {
        const bool is_sound = in.peek() == 'w' ? read_watched(in, stored.watched.emplace_back())
                                               : read_harm(in, stored.harms.emplace_back());
        if (!is_sound) return fail("it is damaged");
    }
    const Now now = Now::read();
    for (Harm& harm : stored.harms) harm.until = now.steady + lifetime - std::max(now.wall - harm.time, Seconds(0));
    return stored;
}

Result<> write_harm_file(const std::string& path, const StoredHarm& stored) try {
    if (!stored.harms.empty() || !stored.watched.empty())
        return replace_file(path, [&](int fd) { return write_all(fd, as_bytes(text_of_harm(stored))); });
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) return fail("{}", error_text(errno));
    return {};
} catch (const std::bad_alloc&) {
    return std::unexpected("out of memory");
}

}  // namespace

struct HarmFile::Shared {
    Shared(const std::string& state_dir, std::chrono::milliseconds time)
        : path(state_dir + "/impact"), lifetime(time) {}

    void run() {
        read();
        while (const std::optional<StoredHarm> harms = to_write.take_by(Instant::max())) {
            const Result<> written = write_harm_file(path, *harms);
            if (!written && !has_failed) {
                log::warning("cannot write {}: {}; a restart would end the problems impact and watched", path,
                             written.error());
            }
            has_failed = !written;
        }
    }

    void read() {
        Result<StoredHarm> harms = read_harm_file(path, lifetime);
        if (!harms)
            log::warning("cannot read {}: {}; earlier updates no longer raise impact or watched", path, harms.error());
        stored.post(harms ? std::move(*harms) : StoredHarm());
    }

    std::string path;
    std::chrono::milliseconds lifetime;
    bool has_failed = false;
    Mailbox<StoredHarm> stored;
    Mailbox<StoredHarm> to_write;
};

HarmFile::HarmFile(const std::string& state_dir, std::chrono::milliseconds lifetime)
    : shared_(std::make_shared<Shared>(state_dir, lifetime)),
      thread_("route-store", [shared = shared_] { shared->run(); }, Thread::Priority::low) {}

HarmFile::~HarmFile() {
    shared_->to_write.close();
    thread_.end_by(Instant::clock::now() + wait_for_last_write);
}

std::optional<StoredHarm> HarmFile::take_stored() { return shared_->stored.take(); }

void HarmFile::store(StoredHarm stored) { shared_->to_write.replace(std::move(stored)); }

}  // namespace ccrtrd::routes
