#include "live/exception.hpp"

#include <algorithm>
#include <cstdlib>

#include "ccrtrd/base/text.hpp"
#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/columns.hpp"
#include "output/impact.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {
namespace {

// It also bounds the routes of the impact, of which many may share a line.
constexpr std::uint64_t records_asked_for = 1000;

std::uint64_t exception_id(const std::string& text) {
    const std::optional<std::uint64_t> id = parse_number(trimmed(text));
    if (!id) throw Trouble("\"{}\" is not an exception's number; ccrtrctl exception list shows them", text);
    return *id;
}

// In a question an address stands for its /32 or /128. In a rule it is far more likely a slip.
void check_length_given(const Selectors& typed) {
    std::vector<std::string> words = words_in(typed.bare);
    if (typed.prefix) words.emplace_back(trimmed(*typed.prefix));
    for (const std::string& word : words) {
        if (looks_like_prefix(word) && !word.contains('/'))
            throw Trouble("{} has no length; write the prefix as it is announced, as {}/LENGTH", word, word);
    }
}

api::ExceptionDone print_effect(const Answer& answer) {
    rtr::Delta delta;
    api::ExceptionDone wanted;
    wanted.delta.collect_in(delta);
    api::ExceptionDone done = answer.read(wanted);
    print("{}\n", done.message);
    print_first_changed(delta, done.delta.counts);
    if (done.impact) print_impact(done.impact);
    return done;
}

// The daemon would refuse a risky exception too, but would not show what it does.
void check_risks(const ExceptionOptions& options, const std::string& route, api::Query query) {
    query.dry_run = true;
    query.max_records = records_asked_for;
    const Answer answer(options, route, query, "");
    const std::vector<std::string> risks = answer.read<api::ExceptionDone>().risks;
    if (risks.empty()) return;
    if (options.json) {
        answer.print_json();
    } else {
        print_effect(answer);
    }
    flush_out();
    throw Trouble("nothing was changed, since {}; if that is meant, add --force", fmt::join(risks, ", and "));
}

Exit send_exception(const ExceptionOptions& options, std::string_view verb, api::Query query) {
    check_may_change(options, fmt::format("exception {}", verb));
    const std::string route = fmt::format("exception/{}", verb);
    const bool makes_one = !query.id;
    if (const char* user = std::getenv("SUDO_USER")) query.sudo_user = user;
    if (makes_one && !options.dry_run && !options.force) check_risks(options, route, query);
    if (options.force) query.force = true;
    query.dry_run = options.dry_run;
    if (!options.json) query.max_records = records_asked_for;
    const Answer answer(options, route, query, "");
    if (options.json) return answer.print_json();

    const api::ExceptionDone done = print_effect(answer);
    if (options.dry_run && (options.force || done.risks.empty())) {
        print("nothing was changed; run it again without --dry-run\n");
    } else if (options.dry_run) {
        ctl::print("nothing was changed; run it again without --dry-run and with --force, since {}\n",
                   fmt::join(done.risks, ", and "));
    } else if (makes_one && done.exception) {
        print("it ends by itself at {}, or with: ccrtrctl exception remove {}\n", with_distance(done.exception->until),
              done.exception->id);
    }
    // This is printed last, where the user is sure to see it.
    flush_out();
    for (const std::string& warning : done.warnings) warn("{}", warning);
    return Exit::fine;
}

api::Query term_of(const ExceptionOptions& options) {
    return {.for_ = need(parse_duration(trimmed(options.duration)), "--for"), .comment = options.comment};
}

void print_exceptions(const std::vector<api::Exception>& exceptions) {
    Columns rows;
    rows.add({"ID", "RULE", "UNTIL", "BY", "COMMENT"});
    for (const api::Exception& one : exceptions) {
        rows.add({cell(one.id), one.rule, with_distance(one.until), one.by, cell(one.comment)});
    }
    rows.print();
}

// RFC 8416, and version 2 only where an ASPA needs it.
void write_slurm(const std::vector<api::Exception>& exceptions) {
    std::vector<api::Exception> assertions;
    std::vector<api::Exception> prefix_filters;
    std::vector<api::Exception> aspa_filters;
    for (const api::Exception& one : exceptions) {
        auto& filters = one.aspa ? aspa_filters : prefix_filters;
        (one.kind == api::ExceptionKind::ignore ? filters : assertions).push_back(one);
    }
    JsonPrinter json;
    const auto write_rule = [&json](const api::Exception& one) {
        if (one.prefix) json["prefix"].put(one.prefix);
        if (one.asn) json["asn"].put(one.asn);
        if (one.max_length) json["maxPrefixLength"].put(one.max_length);
        if (one.aspa) json["customerAsn"].put(one.aspa);
        json["comment"].put(
            fmt::format("{}{}was exception {} by {}", one.comment, one.comment.empty() ? "" : "; ", one.id, one.by));
    };
    json.object([&] {
        json["slurmVersion"].put(aspa_filters.empty() ? 1 : 2);
        json["validationOutputFilters"].object([&] {
            json["prefixFilters"].objects(prefix_filters, write_rule);
            json["bgpsecFilters"].array([] {});
            if (!aspa_filters.empty()) json["aspaFilters"].objects(aspa_filters, write_rule);
        });
        json["locallyAddedAssertions"].object([&] {
            json["prefixAssertions"].objects(assertions, write_rule);
            json["bgpsecAssertions"].array([] {});
            if (!aspa_filters.empty()) json["aspaAssertions"].array([] {});
        });
    });
}

std::vector<api::Exception> chosen_among(const std::vector<api::Exception>& exceptions,
                                         const std::vector<std::string>& ids) {
    if (ids.empty()) return exceptions;
    std::vector<api::Exception> chosen;
    for (const std::string& id : ids) {
        const auto found = std::ranges::find(exceptions, exception_id(id), &api::Exception::id);
        if (found == exceptions.end()) throw Trouble("exception {} is not in force", id);
        chosen.push_back(*found);
    }
    return chosen;
}

}  // namespace

Exit allow_route(const ExceptionOptions& options) {
    const verify::Selector route = options.selectors.parse();
    if (!route.prefix || !route.asn)
        throw Trouble("{} is required, as in: ccrtrctl exception allow 192.0.2.0/24 AS64496 --for 2h",
                      route.prefix ? "AS" : "PREFIX");
    check_length_given(options.selectors);
    api::Query query = term_of(options);
    if (options.max_length) {
        std::string_view length = trimmed(*options.max_length);
        if (length.starts_with('/')) length.remove_prefix(1);
        need(set_parameter(query, "max_length", length));
    }
    return send_exception(options, "allow", std::move(query));
}

Exit ignore_records(const ExceptionOptions& options) {
    if (options.selectors.parse().selects_all() && !options.aspa)
        throw Trouble("say what to ignore, with --prefix, --asn or --aspa");
    check_length_given(options.selectors);
    api::Query query = term_of(options);
    if (options.aspa) query.aspa = need(parse_asn(*options.aspa), "--aspa");
    return send_exception(options, "ignore", std::move(query));
}

Exit remove_exception(const ExceptionOptions& options) {
    return send_exception(options, "remove", {.id = exception_id(options.id)});
}

Exit list_exceptions(const ExceptionListOptions& options) {
    if (options.json && options.slurm) throw Trouble("give either --json or --slurm, not both");
    if (options.json && !options.ids.empty()) throw Trouble("--json lists them all, so it takes no ID");
    const Answer answer(options, "exception/list");
    if (options.json) return answer.print_json();

    const auto all = answer.read<api::Exceptions>();
    const std::vector<api::Exception> exceptions = chosen_among(all.exceptions, options.ids);
    if (options.slurm) {
        write_slurm(exceptions);
    } else if (exceptions.empty()) {
        print("no exception is in force\n");
    } else {
        print_exceptions(exceptions);
    }
    if (options.slurm || !options.ids.empty()) return Exit::fine;
    for (const engine::ExceptionId id : all.unneeded) {
        print("exception {0} is not needed at present; to end it, run: ccrtrctl exception remove {0}\n", id);
    }
    for (const api::Exception& one : all.suspended) {
        print("exception {} ({}) of --protect is suspended while a local rule is against it\n", one.id, one.rule);
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
