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

// A number that may be missing is written as -1.
std::string text_of_harms(const std::vector<Harm>& harms) {
    std::string text = fmt::format("{}\n", harm_file_heading);
    for (const Harm& harm : harms) {
        text += fmt::format("{} {} {} {} {} {} {}\n", harm.serial, unix_time(harm.time), harm.tolerated,
                            harm.counts.invalidated, harm.counts.prefixes, harm.counts.cut_off, harm.victims->routes);
        const Routes victims{{harm.victims}, {}};
        std::size_t index = 0;
        for (Walk walk(victims); !walk.done(); walk.next(), ++index) {
            walk.for_each([&](const RouteView& route, const verify::Session& session) {
                text += fmt::format("{} {:d} {} {} {} {:d} {}\n", to_string(route.prefix), bool{harm.stranded[index]},
                                    route.origin ? std::int64_t{*route.origin} : -1, route.peer ? route.peer->asn : 0,
                                    session.role ? static_cast<int>(*session.role) : -1, session.internal,
                                    to_string(route.path.value_or(PathView())));
            });
        }
    }
    return text;
}

// Returns whether the lines are sound.
bool read_victims(std::istream& in, std::size_t count, Harm& harm) {
    TableBuilder builder;
    std::optional<rtr::Prefix> last;
    for (; count > 0; --count) {
        std::string prefix_text;
        std::string path_text;
        bool stranded = false;
        std::int64_t origin = 0;
        BgpPeer peer;
        int role = 0;
        verify::Session session;
        in >> prefix_text >> stranded >> origin >> peer.asn >> role >> session.internal;
        std::getline(in, path_text);
        const Result<rtr::Prefix> prefix = rtr::parse_prefix(prefix_text);
        const Result<Path> path = parse_path(path_text);
        if (!in.good() || !prefix || !path || role >= std::ssize(enumerators<Role>) || last > *prefix) return false;
        if (role >= 0) session.role = static_cast<Role>(role);
        if (std::exchange(last, *prefix) != *prefix) harm.stranded.push_back(stranded);
        builder.add(
            {*prefix, origin < 0 ? std::nullopt : std::optional(static_cast<rtr::Asn>(origin)), path->view(), peer},
            session);
    }
    harm.victims = builder.table();
    return true;
}

Result<std::vector<Harm>> read_harms(const std::string& path, std::chrono::milliseconds lifetime) {
    std::vector<Harm> harms;
    if (::access(path.c_str(), F_OK) != 0) return harms;
    const Result<Buffer> bytes = read_file(path);
    if (!bytes) return std::unexpected(bytes.error());
    std::istringstream in{std::string(as_text(*bytes))};
    std::string heading;
    if (!std::getline(in, heading) || heading != harm_file_heading) return fail("it is not in a known format");
    const Now now = Now::read();
    while (!(in >> std::ws).eof()) {
        Harm& harm = harms.emplace_back();
        std::uint32_t time = 0;
        std::size_t victims = 0;
        in >> harm.serial >> time >> harm.tolerated >> harm.counts.invalidated >> harm.counts.prefixes >>
            harm.counts.cut_off >> victims;
        if (!in || !read_victims(in, victims, harm)) return fail("it is damaged");
        harm.time = Time(Seconds(time));
        harm.until = now.steady + lifetime - std::max(now.wall - harm.time, Seconds(0));
    }
    return harms;
}

Result<> write_harms(const std::string& path, const std::vector<Harm>& harms) {
    if (!harms.empty())
        return replace_file(path, [&](int fd) { return write_all(fd, as_bytes(text_of_harms(harms))); });
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) return fail("{}", error_text(errno));
    return {};
}

}  // namespace

struct HarmFile::Shared {
    Shared(const std::string& state_dir, std::chrono::milliseconds time)
        : path(state_dir + "/impact"), lifetime(time) {}

    void run() {
        read();
        while (const std::optional<std::vector<Harm>> harms = to_write.take_by(Instant::max())) {
            const Result<> written = write_harms(path, *harms);
            if (!written && !has_failed) {
                log::warning("cannot write {}: {}; a restart would end the warning impact", path, written.error());
            }
            has_failed = !written;
        }
    }

    void read() {
        Result<std::vector<Harm>> harms = read_harms(path, lifetime);
        if (!harms) log::warning("cannot read {}: {}; earlier updates no longer raise impact", path, harms.error());
        stored.post(harms ? std::move(*harms) : std::vector<Harm>());
    }

    std::string path;
    std::chrono::milliseconds lifetime;
    bool has_failed = false;
    Mailbox<std::vector<Harm>> stored;
    Mailbox<std::vector<Harm>> to_write;
};

HarmFile::HarmFile(const std::string& state_dir, std::chrono::milliseconds lifetime)
    : shared_(std::make_shared<Shared>(state_dir, lifetime)),
      thread_("route-store", [shared = shared_] { shared->run(); }, Thread::Priority::low) {}

HarmFile::~HarmFile() {
    shared_->to_write.close();
    thread_.end_by(Instant::clock::now() + wait_for_last_write);
}

std::optional<std::vector<Harm>> HarmFile::take_stored() { return shared_->stored.take(); }

void HarmFile::store(std::vector<Harm> harms) { shared_->to_write.replace(std::move(harms)); }

}  // namespace ccrtrd::routes
