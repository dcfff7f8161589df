#include "exception.hpp"

#include <algorithm>
#include <cstdlib>

#include "ccrtrd/base/text.hpp"
#include "columns.hpp"
#include "control.hpp"
#include "impact.hpp"
#include "notes.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t changed_records_shown = 20;
// It also bounds the routes of the impact, of which many may share a line.
constexpr const char* records_asked_for = "1000";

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

void print_changed_records(Field answer, const rtr::Delta& delta) {
    const std::size_t announced = answer["counts"]["announced"].count();
    const std::size_t withdrawn = answer["counts"]["withdrawn"].count();
    if (announced + withdrawn == 0) print("  no record changes\n");
    std::size_t shown = 0;
    for_each_changed(delta, [&shown](char sign, const auto& record) {
        if (shown == changed_records_shown) return;
        print("  {} {}\n", sign, line_of(record));
        ++shown;
    });
    if (shown < announced + withdrawn)
        print("  and {} more: {} withdrawn and {} announced in all\n", announced + withdrawn - shown, withdrawn,
              announced);
}

// Returns the answer without its records.
Document print_effect(const Answer& answer) {
    rtr::Delta delta;
    Sieve::Takers takers;
    collect_records(takers, "announced.", delta.announced);
    collect_records(takers, "withdrawn.", delta.withdrawn);
    Document rest(answer.sift(std::move(takers)));
    print("{}\n", rest["message"].text());
    print_changed_records(rest.root(), delta);
    if (rest.root().has("impact")) print_impact_in(rest.root());
    return rest;
}

// It is empty if the exception needs no --force.
std::string risks_in(Field answer) {
    std::string risks;
    for (const Field risk : answer["risks"].items()) risks += (risks.empty() ? "" : ", and ") + risk.text();
    return risks;
}

// The daemon would refuse a risky exception too, but would not show what it does.
void check_risks(const ExceptionOptions& options, const std::string& route, Answer::Parameters parameters) {
    parameters["dry_run"] = "true";
    parameters["max_records"] = records_asked_for;
    Answer answer(options, route, parameters, "");
    const std::string risks = risks_in(answer.root());
    if (risks.empty()) return;
    if (options.json) {
        answer.print_json();
    } else {
        print_effect(answer);
    }
    flush_out();
    throw Trouble("nothing was changed, since {}; if that is meant, add --force", risks);
}

Exit send_exception(const ExceptionOptions& options, std::string_view verb, Answer::Parameters parameters) {
    check_may_change(options, fmt::format("exception {}", verb));
    const std::string route = fmt::format("exception/{}", verb);
    const bool makes_one = verb != "remove";
    if (const char* user = std::getenv("SUDO_USER")) parameters["sudo_user"] = user;
    if (makes_one && !options.dry_run && !options.force) check_risks(options, route, parameters);
    if (options.force) parameters["force"] = "true";
    if (options.dry_run) parameters["dry_run"] = "true";
    if (!options.json) parameters["max_records"] = records_asked_for;
    const Answer answer(options, route, parameters, "");
    if (options.json) return answer.print_json();

    const Document rest = print_effect(answer);
    if (options.dry_run) {
        const std::string risks = options.force ? "" : risks_in(rest.root());
        print("nothing was changed; run it again without --dry-run{}{}\n",
              risks.empty() ? "" : " and with --force, since ", risks);
    } else if (makes_one) {
        print("it ends by itself at {}, or with: ccrtrctl exception remove {}\n",
              with_distance(rest["exception"]["until"]), rest["exception"]["id"].text());
    }
    // This is printed last, where the user is sure to see it.
    flush_out();
    for (const Field warning : rest["warnings"].items()) warn("{}", warning.text());
    return Exit::fine;
}

Answer::Parameters term_of(const ExceptionOptions& options) {
    const Seconds duration = need(parse_duration(trimmed(options.duration)), "--for");
    Answer::Parameters parameters{{"for", fmt::format("{}s", duration.count())}};
    if (options.comment) parameters["comment"] = *options.comment;
    return parameters;
}

void print_exceptions(const std::vector<Field>& exceptions) {
    Columns rows;
    rows.add({"ID", "RULE", "UNTIL", "BY", "COMMENT"});
    for (const Field exception : exceptions) {
        rows.add({exception["id"].text(), exception["rule"].text(), with_distance(exception["until"]),
                  exception["by"].text(), exception["comment"].text()});
    }
    rows.print();
}

// RFC 8416, and version 2 only where an ASPA needs it.
void write_slurm(const std::vector<Field>& exceptions) {
    std::vector<Field> assertions;
    std::vector<Field> prefix_filters;
    std::vector<Field> aspa_filters;
    for (const Field exception : exceptions) {
        if (exception["kind"].text() != "ignore") {
            assertions.push_back(exception);
        } else if (exception.has("aspa")) {
            aspa_filters.push_back(exception);
        } else {
            prefix_filters.push_back(exception);
        }
    }
    JsonStream json;
    const auto write_comment = [&json](Field exception) {
        const std::string comment = exception.has("comment") ? exception["comment"].text() : "";
        json["comment"].put(fmt::format("{}{}was exception {} by {}", comment, comment.empty() ? "" : "; ",
                                        exception["id"].text(), exception["by"].text()));
    };
    const auto write_prefix_rule = [&](Field exception) {
        if (exception.has("prefix")) json["prefix"].put(exception["prefix"].text());
        if (exception.has("asn")) json["asn"].put(exception["asn"].asn());
        if (exception.has("max_length")) json["maxPrefixLength"].put(exception["max_length"].number());
        write_comment(exception);
    };
    const auto write_aspa_filter = [&](Field exception) {
        json["customerAsn"].put(exception["aspa"].asn());
        write_comment(exception);
    };
    json.object([&] {
        json["slurmVersion"].put(aspa_filters.empty() ? 1 : 2);
        json["validationOutputFilters"].object([&] {
            json["prefixFilters"].objects(prefix_filters, write_prefix_rule);
            json["bgpsecFilters"].array([] {});
            if (!aspa_filters.empty()) json["aspaFilters"].objects(aspa_filters, write_aspa_filter);
        });
        json["locallyAddedAssertions"].object([&] {
            json["prefixAssertions"].objects(assertions, write_prefix_rule);
            json["bgpsecAssertions"].array([] {});
            if (!aspa_filters.empty()) json["aspaAssertions"].array([] {});
        });
    });
}

std::vector<Field> chosen_among(const std::vector<Field>& exceptions, const std::vector<std::string>& ids) {
    if (ids.empty()) return exceptions;
    std::vector<Field> chosen;
    for (const std::string& id : ids) {
        const auto found = std::ranges::find(exceptions, std::to_string(exception_id(id)),
                                             [](Field exception) { return exception["id"].text(); });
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
    Answer::Parameters parameters = term_of(options);
    if (options.max_length) {
        std::string_view length = trimmed(*options.max_length);
        if (length.starts_with('/')) length.remove_prefix(1);
        parameters["max_length"] = length;
    }
    return send_exception(options, "allow", std::move(parameters));
}

Exit ignore_records(const ExceptionOptions& options) {
    if (options.selectors.parse().selects_all() && !options.aspa)
        throw Trouble("say what to ignore, with --prefix, --asn or --aspa");
    check_length_given(options.selectors);
    Answer::Parameters parameters = term_of(options);
    if (options.aspa) parameters["aspa"] = std::to_string(need(parse_asn(*options.aspa), "--aspa"));
    return send_exception(options, "ignore", std::move(parameters));
}

Exit remove_exception(const ExceptionOptions& options) {
    return send_exception(options, "remove", {{"id", std::to_string(exception_id(options.id))}});
}

Exit list_exceptions(const ExceptionListOptions& options) {
    if (options.json && options.slurm) throw Trouble("give either --json or --slurm, not both");
    if (options.json && !options.ids.empty()) throw Trouble("--json lists them all, so it takes no ID");
    Answer answer(options, "exception/list");
    if (options.json) return answer.print_json();
    const std::vector<Field> exceptions = chosen_among(answer["exceptions"].items(), options.ids);
    if (options.slurm) {
        write_slurm(exceptions);
    } else if (exceptions.empty()) {
        print("no exception is in force\n");
    } else {
        print_exceptions(exceptions);
    }
    if (options.slurm || !options.ids.empty()) return Exit::fine;
    for (const Field id : answer["unneeded"].items()) {
        print("exception {0} is not needed at present; to end it, run: ccrtrctl exception remove {0}\n", id.text());
    }
    for (const Field exception : answer["suspended"].items()) {
        print("exception {} ({}) of --protect is suspended while a local rule is against it\n", exception["id"].text(),
              exception["rule"].text());
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
