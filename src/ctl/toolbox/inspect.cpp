#include <algorithm>
#include <functional>

#include <fmt/ranges.h>

#include "ccrtrd/api/repositories.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/digest.hpp"
#include "input/input.hpp"
#include "output/records.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

using ccr::Aspect;

const char* format_name(const Input& input) {
    return std::array{"CCR", "JSON", "CSV", "RTR"}.at(static_cast<std::size_t>(input.kind));
}

std::vector<std::string_view> old_traits(const ccr::Layout& layout) {
    std::vector<std::string_view> traits;
    if (layout.private_oid) traits.emplace_back("private OID");
    if (layout.wrapped) traits.emplace_back("content in an OCTET STRING");
    if (layout.bare_hash_oid) traits.emplace_back("bare hash OID");
    if (layout.undated_manifests) traits.emplace_back("manifests without thisUpdate");
    return traits;
}

bool is_canonical(const ccr::Ccr& content) { return content.departures.empty() && content.layout == ccr::Layout{}; }

std::size_t count_in(const ccr::Ccr& content, Aspect aspect) {
    const rtr::Counts counts = content.table.counts();
    const std::array sizes{content.repositories.manifests, counts.vrps(), counts.aspas, content.trust_anchors.size(),
                           counts.keys};
    return sizes.at(static_cast<std::size_t>(aspect) - 1);
}

// With no manifest, mostRecentUpdate is the epoch and tells nothing.
std::optional<Seconds> lag_of(const ccr::Ccr& content) {
    if (content.repositories.manifests == 0) return std::nullopt;
    return content.produced_at - content.most_recent_update;
}

void row(std::string_view label, std::string_view text) { print("{:<20}{}\n", std::string(label) + ':', text); }

void print_heading(const Input& input) {
    const ccr::Ccr& content = input.content;
    row("input", printable(input.name));
    row("format", fmt::format("{}{}", format_name(input), input.gzip ? ", gzip" : ""));
    if (input.kind == Input::Kind::rtr) {
        const rtr::RouterState& end = input.end_of_data;
        row("version", std::to_string(end.version));
        row("session", fmt::format("{}, serial {}", end.session, end.serial));
        row("digest", to_hex(digest_of(content.table)));
        if (end.version > 0) {
            row("timers", fmt::format("refresh {}s, retry {}s, expire {}s", end.timers.refresh, end.timers.retry,
                                      end.timers.expire));
        }
        return;
    }
    if (input.kind == Input::Kind::ccr) {
        const auto traits = old_traits(content.layout);
        row("layout", traits.empty() ? "current" : fmt::format("old ({})", fmt::join(traits, ", ")));
        row("size", count_of(input.file.size(), "byte"));
        row("hash identifier", to_base64(sha256(input.file)));
    }
    row("produced at", input.dated ? format_time(content.produced_at) : "not stated");
    if (const auto lag = lag_of(content))
        row("most recent update",
            fmt::format("{} (lag {})", format_time(content.most_recent_update), format_duration(*lag)));
}

void print_text_facts(const Payloads& text) {
    if (text.valid_until) row("valid until", format_time(*text.valid_until));
    if (text.failed_tals > 0) row("failed TALs", std::to_string(text.failed_tals));
    if (text.bad_records > 0) row("bad records", std::to_string(text.bad_records));
    for (const auto& [label, records] : text.labels) row("label", label + ": " + to_string(records.counts()));
}

void print_aspects(const Input& input) {
    const ccr::Ccr& content = input.content;
    for (const auto& [aspect, key, noun] : aspect_names) {
        if (!content.has(aspect)) {
            if (input.kind == Input::Kind::ccr) row(name_of(aspect), "absent");
            continue;
        }
        std::string text = input.kind == Input::Kind::ccr ? to_base64(content.aspects.at(aspect)) + "  " : "";
        text += count_of(count_in(content, aspect), noun);
        if (aspect == Aspect::roas)
            text += fmt::format(" ({} IPv4, {} IPv6)", content.table.ipv4.size(), content.table.ipv6.size());
        row(name_of(aspect), text);
    }
    for (const Bytes& unknown : content.unknown_aspects)
        row("unknown aspect", fmt::format("tag 0x{:02x}, {}", unknown.front(), count_of(unknown.size(), "byte")));
    if (input.kind != Input::Kind::ccr) return;
    row("canonical", is_canonical(content) ? "yes" : "no");
    for (const ccr::Departure& departure : content.departures) row("departure", to_string(departure));
}

// As a daemon would list them, if this file were all that it knew.
std::vector<api::Repository> repositories_in(const Input& input) {
    const auto data = std::make_shared<const Dataset>(Dataset{.repositories = input.content.repositories});
    const engine::SourceStatus source{
        .name = input.name,
        .last = std::make_shared<const engine::Run>(engine::Run{.data = data, .written = input.content.produced_at})};
    return api::repositories_of({&source, 1});
}

void print_repositories(const Input& input) {
    for (const api::Repository& one : repositories_in(input)) {
        row("repository",
            fmt::format("{}: {}, {}{}{}", one.host, count_of(one.manifests, "manifest"), name_of(one.state),
                        one.newest ? ", the newest of " + format_time(*one.newest) : "",
                        one.anchor ? ", a trust anchor's" : ""));
    }
}

void print_records(const ccr::Ccr& content) {
    const auto line = [](const auto& record) { write_out(line_of(record) + '\n'); };
    write_out("\n");
    std::ranges::for_each(content.manifests, line);
    for_each_vrp(content.table, line);
    std::ranges::for_each(content.table.aspas, line);
    std::ranges::for_each(anchors_of(content), line);
    std::ranges::for_each(content.table.keys, line);
}

void write_aspect(JsonPrinter& json, const Input& input, Aspect aspect) {
    const ccr::Ccr& content = input.content;
    if (input.kind == Input::Kind::ccr) json["hash"].put(to_base64(content.aspects.at(aspect)));
    json["count"].put(count_in(content, aspect));
    switch (aspect) {
        case Aspect::manifests:
            json["most_recent_update"].put(format_time(content.most_recent_update));
            if (const auto lag = lag_of(content)) json["lag_seconds"].put(lag->count());
            write_records(json["records"], content.manifests);
            break;
        case Aspect::roas:
            json["ipv4"].put(content.table.ipv4.size());
            json["ipv6"].put(content.table.ipv6.size());
            write_vrps(json["records"], content.table);
            break;
        case Aspect::aspas:
            write_records(json["records"], content.table.aspas);
            break;
        case Aspect::trust_anchors:
            write_records(json["records"], anchors_of(content));
            break;
        case Aspect::router_keys:
            write_records(json["records"], content.table.keys);
            break;
    }
}

void write_file_facts(JsonPrinter& json, const Input& input) {
    const ccr::Ccr& content = input.content;
    json["size"].put(input.file.size());
    json["hash_identifier"].put(to_base64(sha256(input.file)));
    json["layout"].object([&] {
        json["current"].put(content.layout == ccr::Layout{});
        json["private_oid"].put(content.layout.private_oid);
        json["wrapped"].put(content.layout.wrapped);
        json["bare_hash_oid"].put(content.layout.bare_hash_oid);
        json["undated_manifests"].put(content.layout.undated_manifests);
    });
    json["canonical"].put(is_canonical(content));
    json["departures"].objects(content.departures, [&](const ccr::Departure& departure) {
        json["what"].put(departure.what);
        json["offset"].put(departure.offset);
        json["count"].put(departure.count);
    });
    json["unknown_aspects"].objects(content.unknown_aspects,
                                    [&](const Bytes& der) { json["der"].put(to_base64(der)); });
    json["repositories"].objects(repositories_in(input), [&](const api::Repository& one) { write_members(json, one); });
}

void write_text_facts(JsonPrinter& json, const Payloads& text) {
    json["valid_until"].put(text.valid_until);
    json["failed_tals"].put(text.failed_tals);
    json["bad_records"].put(text.bad_records);
    json["labels"].objects(text.labels, [&](const auto& entry) {
        json["label"].put(entry.first);
        json["count"].put(entry.second.counts().total());
    });
}

void write_session_facts(JsonPrinter& json, const Input& input) {
    const rtr::RouterState& end = input.end_of_data;
    json["version"].put(end.version);
    json["session_id"].put(end.session);
    json["serial"].put(end.serial);
    json["digest"].put(to_hex(digest_of(input.content.table)));
    if (end.version == 0) return;
    json["refresh"].put(end.timers.refresh);
    json["retry"].put(end.timers.retry);
    json["expire"].put(end.timers.expire);
}

void write_input(JsonPrinter& json, const Input& input) {
    json.object([&] {
        json["input"].put(input.name);
        json["format"].put(format_name(input));
        json["gzip"].put(input.gzip);
        json["produced_at"].put(input.dated ? std::optional(input.content.produced_at) : std::nullopt);
        if (input.kind == Input::Kind::ccr) write_file_facts(json, input);
        if (input.kind == Input::Kind::json || input.kind == Input::Kind::csv) write_text_facts(json, input.text);
        if (input.kind == Input::Kind::rtr) write_session_facts(json, input);
        for (const AspectNames& names : aspect_names) {
            if (input.content.has(names.aspect))
                json[names.key].object([&] { write_aspect(json, input, names.aspect); });
        }
    });
}

Input read_to_inspect(const std::string& where, const InspectOptions& options) {
    Input input = read_input(where, options.reach,
                             options.json || options.records ? ccr::Detail::everything : ccr::Detail::payloads);
    if (options.strict && input.kind != Input::Kind::ccr)
        throw Trouble("{}: it is {}, and --strict checks a CCR", input.name, format_name(input));
    return input;
}

void print_input(const Input& input, bool with_records) {
    print_heading(input);
    print_aspects(input);
    print_repositories(input);
    print_text_facts(input.text);
    if (with_records) print_records(input.content);
}

// A bad input is named, and the others are still inspected.
Exit inspect_each(const InspectOptions& options, const std::function<void(const Input&)>& report) {
    Exit exit = Exit::fine;
    const auto fault = [&](std::string_view text) {
        complain(text);
        exit = Exit::trouble;
    };
    for (const std::string& where : options.inputs) {
        Input input;
        try {
            input = read_to_inspect(where, options);
        } catch (const Trouble& trouble) {
            fault(trouble.what());
            continue;
        }
        report(input);
        flush_out();
        const ccr::Ccr& content = input.content;
        if (!options.strict || is_canonical(content)) continue;
        fault(fmt::format(
            "{}: it is not canonical: {}", input.name,
            content.departures.empty() ? "its layout is an old one" : to_string(content.departures.front())));
    }
    return exit;
}

}  // namespace

Exit inspect(const InspectOptions& options) {
    check_distinct_streams(options.inputs);
    if (!options.json) {
        std::string_view separator;
        return inspect_each(options, [&](const Input& input) {
            write_out(separator);
            separator = "\n";
            print_input(input, options.records);
        });
    }
    JsonPrinter json;
    const auto write = [&](const Input& input) { write_input(json, input); };
    if (options.inputs.size() == 1) return inspect_each(options, write);
    Exit exit = Exit::fine;
    json.array([&] { exit = inspect_each(options, write); });
    return exit;
}

}  // namespace ccrtrd::ctl
