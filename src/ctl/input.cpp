#include "input.hpp"

#include <algorithm>
#include <cstdio>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/local_rules.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/formats/json_reader.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "ccrtrd/remote/rtr_client.hpp"

namespace ccrtrd::ctl {
namespace {

using ccr::Aspect;

constexpr std::string_view plain_scheme = "rtr://";
constexpr std::string_view tls_scheme = "rtr+tls://";

// One line on a terminal, which is wiped at the end.
class Progress {
public:
    Progress() = default;
    Progress(const Progress&) = delete;
    ~Progress() {
        if (!shown_.empty()) std::fputs("\r\x1b[K", stderr);
    }

    void show(std::size_t got, std::size_t total) {
        std::string line = fmt::format("fetching: {:.1f} MB", static_cast<double>(got) / 1e6);
        if (total > 0) line += fmt::format(" of {:.1f} MB", static_cast<double>(total) / 1e6);
        if (line == shown_) return;
        shown_ = std::move(line);
        std::fputs(('\r' + shown_ + "\x1b[K").c_str(), stderr);
    }

private:
    std::string shown_;
};

Seconds timeout_of(const Reach& reach) {
    const Seconds timeout = need(parse_duration(reach.timeout), "--timeout");
    if (timeout == Seconds(0)) throw Trouble("--timeout: it is 0, want 1s or more");
    return timeout;
}

void set_payloads(ccr::Ccr& content, rtr::Table table, bool has_keys, bool has_aspas) {
    content.table = std::move(table);
    content.aspects[Aspect::roas] = {};
    if (has_keys) content.aspects[Aspect::router_keys] = {};
    if (has_aspas) content.aspects[Aspect::aspas] = {};
}

Input decode(const std::string& name, Buffer bytes, Time modified, ccr::Detail detail) {
    Input input{.name = name, .gzip = gzip::is_gzip(bytes)};
    bytes = need(gzip::unpack(std::move(bytes)), name);
    if (need(format_of(bytes), name) == Format::ccr) {
        input.content = need(ccr::read(bytes, detail), name);
        input.file = std::move(bytes);
        return input;
    }
    JsonPayloads payloads = need(read_json(as_text(bytes)), name);
    for (const std::string& warning : payloads.warnings) warn("{}: {}", name, warning);
    input.kind = Input::Kind::json;
    input.dated = payloads.produced_at.has_value();
    input.content.produced_at = payloads.produced_at.value_or(modified);
    input.expiries = std::move(payloads.expiries);
    set_payloads(input.content, std::move(payloads.table), payloads.has_keys, payloads.has_aspas);
    return input;
}

remote::Fetched download(const std::string& url, const Reach& reach) {
    Progress progress;
    remote::FetchRequest request{.url = url, .ca_file = reach.tls_ca, .timeout = timeout_of(reach)};
    if (::isatty(STDERR_FILENO) != 0) request.progress = std::bind_front(&Progress::show, &progress);
    return remote::fetch(request);
}

Input ask_cache(const std::string& name, const Reach& reach) {
    const bool tls = name.starts_with(tls_scheme);
    std::string_view address = std::string_view(name).substr((tls ? tls_scheme : plain_scheme).size());
    if (address.ends_with('/')) address.remove_suffix(1);
    remote::RemoteCache cache{.address = need(parse_host_port(address), name)};
    if (tls) {
        cache.tls = {.ca = reach.tls_ca, .certificate = reach.tls_certificate, .key = reach.tls_key};
        need(check(*cache.tls));
    }
    const auto holding = need(remote::RtrClient(cache, {.timeout = timeout_of(reach)}).sync(), name);
    if (!holding) throw Trouble("{}: the cache has no table yet (No Data Available)", name);

    Input input{.name = name, .kind = Input::Kind::rtr, .dated = false, .end_of_data = *holding};
    input.end_of_data.table.reset();
    input.content.produced_at = Now::read().wall;
    set_payloads(input.content, *holding->table, holding->version >= 1, holding->version >= 2);
    return input;
}

std::string local_name(const std::string& where) { return where == "-" ? "standard input" : where; }

Time modification_time(const std::string& where) {
    struct stat about{};
    const int outcome = where == "-" ? ::fstat(STDIN_FILENO, &about) : ::stat(where.c_str(), &about);
    return outcome == 0 && S_ISREG(about.st_mode) ? Time(Seconds(about.st_mtime)) : Now::read().wall;
}

}  // namespace

Buffer read_local(const std::string& where) {
    if (where == "-") return need(read_all(STDIN_FILENO), local_name(where));
    // Unlike the daemon, a command may wait for a pipe: <(ssh host cat rpki.ccr) is one.
    const Fd file(::open(where.c_str(), O_RDONLY | O_NOCTTY));
    if (!file) throw Trouble("{}: {}", where, error_text(errno));
    return need(read_all(file.get()), where);
}

Input read_input(const std::string& where, const Reach& reach, ccr::Detail detail) {
    const std::size_t scheme = where.find("://");
    if (scheme == std::string::npos || scheme > where.find('/'))
        return decode(local_name(where), read_local(where), modification_time(where), detail);

    const std::string name = remote::without_credentials(where);
    if (where.starts_with(plain_scheme) || where.starts_with(tls_scheme)) return ask_cache(name, reach);
    if (!remote::is_url(where)) throw Trouble("{}: the scheme is unknown, want http, https, rtr or rtr+tls", name);
    remote::Fetched fetched = download(where, reach);
    return decode(name, need(std::move(fetched.body), name).value(), fetched.modified.value_or(Now::read().wall),
                  detail);
}

void check_distinct_streams(const std::vector<std::string>& inputs) {
    if (std::ranges::count(inputs, "-") > 1) throw Trouble("only one input can be standard input");
}

void apply_slurm(Input& input, const std::vector<std::string>& files) {
    if (files.empty()) return;
    const slurm::Rules rules = need(slurm::load(files));
    ccr::Ccr& content = input.content;
    // The assertions alone would pass for a whole table.
    if (!content.has(Aspect::roas)) throw Trouble("{}: it has no ROAPayloadState for --slurm to act on", input.name);
    content.table = *engine::apply_rules(std::make_shared<const rtr::Table>(std::move(content.table)), rules).table;
    if (!content.table.keys.empty()) content.aspects.try_emplace(Aspect::router_keys);
    if (!content.table.aspas.empty()) content.aspects.try_emplace(Aspect::aspas);
}

}  // namespace ccrtrd::ctl
