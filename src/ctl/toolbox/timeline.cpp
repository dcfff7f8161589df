#include <algorithm>
#include <filesystem>
#include <set>

#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "input/archive.hpp"
#include "input/input.hpp"
#include "input/progress.hpp"
#include "output/records.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

struct DatedFile {
    Time produced_at;
    std::string path;

    auto operator<=>(const DatedFile&) const = default;
};

struct SkippedFile {
    std::string path;
    std::string cause;
};

// Walks through an archive with two tables in memory.
class Timeline {
public:
    explicit Timeline(const TimelineOptions& options)
        : selection_(options.selectors.parse()),
          read_options_(read_options_of(options.reach)),
          // JSON is written in pieces that end in the middle of a line, which the bar would overwrite.
          with_bar_(!options.json || ::isatty(STDOUT_FILENO) == 0) {
        const std::vector<std::string> paths = list_archive(options.places);
        if (paths.empty()) throw Trouble("{}: it has no *.ccr or *.ccr.gz file", options.places.front());
        for (std::size_t i = 0; i < paths.size(); ++i) {
            show_bar("sorting", i, paths.size());
            const Result<Time> date = produced_at_of(paths[i], read_options_);
            if (date) {
                files_.push_back({*date, paths[i]});
            } else {
                skip(paths[i], date.error());
            }
        }
        std::ranges::sort(files_);
    }

    // Calls `report` with each file that changes a selected record, and the change.
    template <class Report>
    void walk(Report report) {
        for (std::size_t i = 0; i < files_.size(); ++i) {
            show_bar("reading", i, files_.size());
            Result<ccr::Ccr> content = read_archived(files_[i].path, read_options_);
            if (!content) {
                skip(files_[i].path, content.error());
                continue;
            }
            const rtr::Delta delta = advance_to(std::move(*content));
            if (delta.empty()) continue;
            progress_.wipe();
            changed_ = true;
            report(files_[i], delta);
            flush_out();
        }
        progress_.wipe();
        if (files_read_ == 0) throw Trouble("no file could be read as a CCR");
    }

    void write_summary(JsonPrinter& json) const {
        json["files"].put(files_read_);
        json["since"].put(format_time(first_));
        json["until"].put(format_time(last_));
        json["skipped"].objects(skipped_, [&](const SkippedFile& file) {
            json["file"].put(file.path);
            json["error"].put(file.cause);
        });
    }

    void tell_if_unchanged() const {
        if (changed_) return;
        complain(fmt::format("no change{} in {}, from {} to {}",
                             selection_.selects_all() ? "" : " for " + selection_text(selection_),
                             count_of(files_read_, "file"), format_time(first_), format_time(last_)));
    }

private:
    rtr::Delta advance_to(ccr::Ccr content) {
        if (files_read_ == 0) first_ = content.produced_at;
        last_ = content.produced_at;
        ++files_read_;

        rtr::Table& next = content.table;
        if (!selection_.selects_all()) next = selection_.select(next);
        // The first file with an aspect is its starting point, and a file that lacks it says nothing about it.
        const auto align = [&](ccr::Aspect aspect, auto& before, auto& after) {
            if (!content.has(aspect)) {
                after = before;
            } else if (!seen_.contains(aspect)) {
                before = after;
            }
        };
        align(ccr::Aspect::roas, table_.ipv4, next.ipv4);
        align(ccr::Aspect::roas, table_.ipv6, next.ipv6);
        align(ccr::Aspect::aspas, table_.aspas, next.aspas);
        align(ccr::Aspect::router_keys, table_.keys, next.keys);
        for (const auto& entry : content.aspects) seen_.insert(entry.first);

        rtr::Delta delta = rtr::diff(table_, next);
        table_ = std::move(next);
        return delta;
    }

    void skip(const std::string& path, const std::string& cause) {
        progress_.wipe();
        warn("skipped {}: {}", path, cause);
        skipped_.push_back({path, cause});
    }

    void show_bar(std::string_view step, std::size_t done, std::size_t total) {
        constexpr std::size_t width = 30;
        if (!with_bar_) return;
        const std::string bar(done * width / total, '#');
        progress_.show(fmt::format("{} [{:<{}}] {} of {}", step, bar, width, done, count_of(total, "file")));
    }

    verify::Selector selection_;
    ReadOptions read_options_;
    bool with_bar_;
    Progress progress_;
    std::vector<DatedFile> files_;
    std::vector<SkippedFile> skipped_;

    rtr::Table table_;
    std::set<ccr::Aspect> seen_;
    std::size_t files_read_ = 0;
    Time first_;
    Time last_;
    bool changed_ = false;
};

void write_half(JsonPrinter& json, const rtr::Table& half) {
    json.object([&] {
        write_vrps(json["vrps"], half);
        write_records(json["aspas"], half.aspas);
        write_records(json["router_keys"], half.keys);
    });
}

void write_timeline(Timeline& timeline) {
    JsonPrinter json;
    const auto write_change = [&](const DatedFile& file, const rtr::Delta& delta) {
        json.object([&] {
            json["time"].put(format_time(file.produced_at));
            json["file"].put(file.path);
            write_half(json["announced"], delta.announced);
            write_half(json["withdrawn"], delta.withdrawn);
        });
    };
    json.object([&] {
        json["changes"].array([&] { timeline.walk(write_change); });
        timeline.write_summary(json);
    });
}

// A prefix or an AS among the places selects, as it does for `changes`. A file of that name comes first.
TimelineOptions with_bare_selectors(TimelineOptions options) {
    std::vector<std::string> places;
    for (const std::string& place : options.places) {
        std::error_code ignored;
        if (std::filesystem::exists(place, ignored) || !is_prefix_or_as(place)) {
            places.push_back(place);
        } else if (parse_number(place)) {
            // An archive's folders are often named for a year or a day.
            throw Trouble("{0}: there is no such file or folder; for the AS, write AS{0}", place);
        } else {
            options.selectors.bare.push_back(place);
        }
    }
    if (places.empty()) throw Trouble("a file or folder is missing; for the daemon's history, use ccrtrctl changes");
    options.places = std::move(places);
    return options;
}

}  // namespace

Exit timeline(const TimelineOptions& options) {
    Timeline timeline(with_bare_selectors(options));
    if (options.json) {
        write_timeline(timeline);
        return Exit::fine;
    }
    timeline.walk([](const DatedFile& file, const rtr::Delta& delta) {
        print_change(fmt::format("{}  {}", format_time(file.produced_at), printable(file.path)), delta);
    });
    timeline.tell_if_unchanged();
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
