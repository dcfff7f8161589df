#include "route_input.hpp"

#include <sys/stat.h>

#include "ccrtrd/base/text.hpp"
#include "progress.hpp"

namespace ccrtrd::ctl {
namespace {

route_file::Options showing(Progress& progress, const Fd& file) {
    struct stat about{};
    const bool has_size = ::fstat(file.get(), &about) == 0 && S_ISREG(about.st_mode);
    const std::uint64_t size = has_size ? static_cast<std::uint64_t>(about.st_size) : 0;
    return {.progress = [&progress, size](std::uint64_t bytes_read) {
        progress.show_bytes("reading routes", bytes_read, size);
        return true;
    }};
}

}  // namespace

void for_each_route_in(const std::string& where, const route_file::Take& take) {
    const Fd file = open_local(where);
    Progress progress;
    need(route_file::read(file.get(), take, showing(progress, file)), name_of_input(where));
}

routes::SharedRouteTable read_route_table(const std::string& where) {
    const Fd file = open_local(where);
    Progress progress;
    return need(routes::read_table(file.get(), showing(progress, file)), name_of_input(where));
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
