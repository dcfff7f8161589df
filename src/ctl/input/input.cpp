#include "input/input.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/fit.hpp"
#include "ccrtrd/engine/local_rules.hpp"
#include "ccrtrd/formats/csv_reader.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/formats/json_reader.hpp"
#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/fetch.hpp"
#include "input/progress.hpp"

namespace ccrtrd::ctl {
namespace {

using ccr::Aspect;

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

// A daemon would report each of these as a problem.
void warn_of_problems(const std::string& name, const Payloads& text) {
    for (const std::string& warning : text.warnings) warn("{}: {}", name, warning);
    if (text.bad_records > 0)
        warn("{}: left out {}; the first is at {}", name, count_of(text.bad_records, "bad record"),
             text.first_bad_record);
    if (text.failed_tals > 0) warn("{}: it says that {} failed", name, count_of(text.failed_tals, "TAL"));
    if (text.valid_until && *text.valid_until < Now::read().wall)
        warn("{}: it is stale: metadata.valid ended at {}", name, format_time(*text.valid_until));
}

Input decode(const std::string& name, Buffer bytes, Time modified, ccr::Detail detail, const ReadOptions& options) {
    Input input{.name = name, .gzip = gzip::is_gzip(bytes)};
    bytes = need(gzip::unpack(std::move(bytes)), name);
    const Format format = need(format_of(bytes), name);
    if (format == Format::ccr) {
        input.content = need(ccr::read(bytes, detail, options), name);
        input.file = std::move(bytes);
        return input;
    }
    const bool json = format == Format::json;
    input.kind = json ? Input::Kind::json : Input::Kind::csv;
    input.text = need(json ? read_json(as_text(bytes), options) : read_csv(as_text(bytes), options), name);
    warn_of_problems(name, input.text);
    input.dated = input.text.produced_at.has_value();
    input.content.produced_at = input.text.produced_at.value_or(modified);
    set_payloads(input.content, std::move(input.text.table), input.text.has_keys, input.text.has_aspas);
    return input;
}

remote::Fetched download(const std::string& url, const Reach& reach, std::size_t limit) {
    Progress progress;
    remote::FetchRequest request{.url = url, .ca_file = reach.tls_ca, .timeout = timeout_of(reach), .limit = limit};
    request.certificate = reach.tls_certificate;
    request.key = reach.tls_key;
    if (progress.visible())
        request.progress = [&](std::size_t got, std::size_t total) { progress.show_bytes("fetching", got, total); };
    return remote::fetch(request);
}

Input ask_cache(const std::string& name, const Reach& reach, const ReadOptions& options) {
    const remote::ClientTls tls{.ca = reach.tls_ca, .certificate = reach.tls_certificate, .key = reach.tls_key};
    const remote::RemoteCache cache = need(remote::parse_cache_url(name, tls), name);
    if (cache.tls) need(check(*cache.tls));
    remote::RtrClient client(cache, {.timeout = timeout_of(reach), .max_records = options.max_records});
    const auto holding = need(client.sync(), name);
    if (!holding) throw Trouble("{}: the cache has no table yet (No Data Available)", name);

    Input input{.name = name, .kind = Input::Kind::rtr, .dated = false, .end_of_data = *holding};
    input.end_of_data.table.reset();
    input.content.produced_at = Now::read().wall;
    set_payloads(input.content, *holding->table, holding->version >= 1, holding->version >= 2);
    return input;
}

bool names_a_scheme(const std::string& where) {
    const std::size_t scheme_end = where.find("://");
    return scheme_end != std::string::npos && scheme_end < where.find('/');
}

Time modification_time(const std::string& where) {
    struct stat about{};
    const int outcome = where == "-" ? ::fstat(STDIN_FILENO, &about) : ::stat(where.c_str(), &about);
    return outcome == 0 && S_ISREG(about.st_mode) ? Time(Seconds(about.st_mtime)) : Now::read().wall;
}

slurm::Rules rules_at(const std::string& place, const Reach& reach) {
    if (!remote::is_url(place)) return need(slurm::load(std::span(&place, 1)));
    const std::string name = remote::without_credentials(place);
    const Buffer text = need(download(place, reach, slurm::largest_file).body, name).value();
    return need(slurm::parse(as_text(text), name));
}

rtr::Table assertions_of(const slurm::Rules& rules) {
    rtr::Table table;
    for (const slurm::Rule& rule : rules) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what)) table.add(*vrp);
        if (const auto* key = std::get_if<rtr::RouterKey>(&rule.what)) table.keys.push_back(*key);
        if (const auto* aspa = std::get_if<rtr::Aspa>(&rule.what)) table.aspas.push_back(*aspa);
    }
    normalize(table);
    return table;
}

}  // namespace

ReadOptions read_options_of(const Reach& reach) {
    const std::optional<std::uint64_t> most = parse_number(reach.max_records);
    if (!most || *most == 0 || *most > UINT32_MAX)
        throw Trouble("--max-records: it is \"{}\", want a number from 1 to {}", reach.max_records, UINT32_MAX);
    return {.max_records = static_cast<std::size_t>(*most), .skip_bad_records = reach.bad_records == "skip"};
}

void check_reach(const Reach& reach) {
    read_options_of(reach);
    timeout_of(reach);
}

Fd open_local(const std::string& where) {
    // Unlike the daemon, a command may wait for a pipe: <(ssh host cat rpki.ccr) is one.
    Fd file(where == "-" ? ::dup(STDIN_FILENO) : ::open(where.c_str(), O_RDONLY | O_NOCTTY));
    if (!file) throw Trouble("{}: {}", name_of_input(where), error_text(errno));
    return file;
}

Buffer read_local(const std::string& where) { return need(read_all(open_local(where).get()), name_of_input(where)); }

std::string name_of_input(const std::string& where) {
    if (names_a_scheme(where)) return remote::without_credentials(where);
    return where == "-" ? "standard input" : where;
}

rtr::SharedTable as_served(Input input) {
    if (!input.content.has(Aspect::roas)) throw Trouble("{}: it has no ROAPayloadState, so it is no table", input.name);
    const auto table = std::make_shared<const rtr::Table>(std::move(input.content.table));
    return input.kind == Input::Kind::rtr ? table : engine::fit_for_rtr(table).table;
}

Input read_input(const std::string& where, const Reach& reach, ccr::Detail detail) {
    const ReadOptions options = read_options_of(reach);
    const std::string name = name_of_input(where);
    if (!names_a_scheme(where)) return decode(name, read_local(where), modification_time(where), detail, options);
    if (remote::is_cache_url(where)) return ask_cache(name, reach, options);
    if (!remote::is_url(where)) throw Trouble("{}: the scheme is unknown, want http, https, rtr or rtr+tls", name);
    remote::Fetched fetched = download(where, reach, max_input_size);
    return decode(name, need(std::move(fetched.body), name).value(), fetched.modified.value_or(Now::read().wall),
                  detail, options);
}

void check_distinct_streams(const std::vector<std::string>& inputs) {
    if (std::ranges::count(inputs, "-") > 1) throw Trouble("only one input can be standard input");
}

void apply_slurm(Input& input, const std::vector<std::string>& places, const Reach& reach) {
    if (places.empty()) return;
    slurm::Rules rules;
    for (const std::string& place : places) slurm::append(rules, rules_at(place, reach));
    need(slurm::check_overlap(rules));
    input.asserted = assertions_of(rules);
    ccr::Ccr& content = input.content;
    // The assertions alone would pass for a whole table.
    if (!content.has(Aspect::roas)) throw Trouble("{}: it has no ROAPayloadState for --slurm to act on", input.name);
    content.table = *engine::apply_rules(std::make_shared<const rtr::Table>(std::move(content.table)), rules).table;
    if (!content.table.keys.empty()) content.aspects.try_emplace(Aspect::router_keys);
    if (!content.table.aspas.empty()) content.aspects.try_emplace(Aspect::aspas);
}

}  // namespace ccrtrd::ctl
