#include "input/route_input.hpp"

#include <sys/stat.h>

#include "ccrtrd/base/text.hpp"
#include "input/progress.hpp"

namespace ccrtrd::ctl {
namespace {

// Calls read(descriptor, options), which gives a Result.
template <class Read>
auto read_with_progress(const std::string& path, route_file::Options options, Read read) {
    const Fd file = open_local(path);
    struct stat about{};
    const bool has_size = ::fstat(file.get(), &about) == 0 && S_ISREG(about.st_mode);
    const std::uint64_t size = has_size ? static_cast<std::uint64_t>(about.st_size) : 0;
    Progress progress;
    options.progress = [&progress, size](std::uint64_t bytes_read) {
        progress.show_bytes("reading routes", bytes_read, size);
        return true;
    };
    return need(read(file.get(), options), name_of_input(path));
}

std::string path_of_routes(const std::string& where) {
    return where == "-" ? where : need(routes::route_file_at(where), where);
}

void warn_of_what_is_missing(const std::string& path, const route_file::Summary& summary) {
    if (summary.bad_entries > 0) {
        warn("{}: {}", name_of_input(path), routes::bad_entries_text(summary.bad_entries, summary.first_bad_entry));
    }
    if (summary.routes == 0) warn("{}: it has no route", name_of_input(path));
}

}  // namespace

route_file::Options apply_route_flags(const RouteFileFlags& flags, verify::Policy& policy) {
    if (!flags.local_ases.empty()) policy.local_ases.clear();
    for (const std::string& text : flags.local_ases) policy.local_ases.insert(need(parse_asn(text), "--local-as"));
    route_file::Options options{.own_as = policy.own_as()};
    if (flags.origin) options.origin = need(parse_asn(*flags.origin), "--origin");
    return options;
}

route_file::Summary for_each_route_in(const std::string& where, const route_file::Take& take,
                                      route_file::Options options) {
    const std::string path = path_of_routes(where);
    const auto read = [&](int fd, const route_file::Options& all) { return route_file::read(fd, take, all); };
    route_file::Summary summary = read_with_progress(path, std::move(options), read);
    warn_of_what_is_missing(path, summary);
    return summary;
}

routes::SharedRouteTable read_route_table(const std::string& where, route_file::Options options) {
    const std::string path = path_of_routes(where);
    const routes::ReadTable read = read_with_progress(path, std::move(options), routes::read_table);
    warn_of_what_is_missing(path, read.summary);
    return read.table;
}

void warn_of_judging_by_expired(const Input& input) {
    const Time now = Now::read().wall;
    std::size_t expired = 0;
    for (const auto& [time, records] : input.text.expiries) {
        if (time <= now) expired += records.counts().total();
    }
    if (expired > 0)
        warn("{}: the verdicts count {}, which ccrtrd would not serve", input.name,
             count_of(expired, "expired record"));
}

}  // namespace ccrtrd::ctl
