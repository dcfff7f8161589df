#include "ccrtrd/api/repositories.hpp"

#include "live/answer.hpp"
#include "output/columns.hpp"

namespace ccrtrd::ctl {
namespace {

// Each source has a group of columns, so that a repository takes one line however many sources there are.
void print_repositories(const api::Repositories& all) {
    const std::vector<api::RepositoryAtSource>& sources = all.repositories.front().sources;
    const auto mark = [&](std::size_t index) { return sources.size() > 1 ? fmt::format(" {}", index + 1) : ""; };
    Row heading{"REPOSITORY", "ANCHOR"};
    for (std::size_t index = 0; index < sources.size(); ++index) {
        print("source{}: {}\n", mark(index), sources[index].source);
        for (const char* title : {"STATE", "MANIFESTS", "AGE"}) heading.push_back(title + mark(index));
    }
    heading.emplace_back("DETAIL");
    print_section(heading, all.repositories, [&](const api::Repository& one) {
        Row row{one.host, one.anchor ? "yes" : "no"};
        std::vector<std::string> details;
        for (std::size_t index = 0; index < one.sources.size(); ++index) {
            const api::RepositoryAtSource& seen = one.sources[index];
            const auto age =
                seen.newest.transform([&](Time newest) { return std::max(all.time - newest, Seconds(0)); });
            row.insert(row.end(), {name_of(seen.state), cell(seen.manifests), cell(age)});
            if (!seen.detail.empty()) details.push_back(fmt::format("source{} {}", mark(index), seen.detail));
        }
        row.push_back(cell(fmt::format("{}", fmt::join(details, "; "))));
        return row;
    });
}

}  // namespace

Exit repositories(const LiveOptions& options) {
    const Answer answer(options, "repositories");
    if (options.json) return answer.print_json();
    const auto all = answer.read<api::Repositories>();
    for (const std::string& note : all.notes) print("{}\n", note);
    if (!all.repositories.empty()) print_repositories(all);
    print_section({"TRUST ANCHOR LABEL", "VRPS", "SOURCE"}, all.labels,
                  [](const api::Label& one) -> Row { return {one.label, cell(one.vrps), one.source}; });
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
