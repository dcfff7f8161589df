#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/digest.hpp"
#include "input/input.hpp"
#include "output/records.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t differences_shown = 10;

struct Member {
    std::string name;
    std::string remark;
};

// The inputs that would give a router the same table.
struct Group {
    Digest digest;
    rtr::SharedTable table;
    std::vector<Member> members;
};

struct Unread {
    std::string name;
    std::string error;
};

struct Grouping {
    std::vector<Group> groups;  // the largest first
    std::vector<Unread> unread;

    [[nodiscard]] bool same() const { return groups.size() == 1 && unread.empty(); }
};

// What may account for a difference.
std::string remark_on(const Input& input) {
    std::vector<std::string> remarks;
    if (input.kind == Input::Kind::rtr) {
        remarks.push_back(fmt::format("version {}, serial {}", input.end_of_data.version, input.end_of_data.serial));
    } else if (input.dated) {
        remarks.push_back("produced at " + format_time(input.content.produced_at));
    }
    if (!input.content.has(ccr::Aspect::aspas)) remarks.emplace_back("carries no ASPAs");
    if (!input.content.has(ccr::Aspect::router_keys)) remarks.emplace_back("carries no router keys");
    return fmt::to_string(fmt::join(remarks, "; "));
}

void add_to_group(std::vector<Group>& groups, Input input) {
    Member member{input.name, remark_on(input)};
    rtr::SharedTable table = as_served(std::move(input));
    const Digest digest = digest_of(*table);
    auto group = std::ranges::find(groups, digest, &Group::digest);
    if (group == groups.end()) group = groups.insert(group, {.digest = digest, .table = std::move(table)});
    group->members.push_back(std::move(member));
}

// A bad input is named, and the others are still compared.
Grouping group_inputs(const CompareOptions& options) {
    Grouping found;
    for (const std::string& where : options.inputs) {
        try {
            add_to_group(found.groups, read_input(where, options.reach, ccr::Detail::payloads));
        } catch (const Trouble& trouble) {
            complain(trouble.what());
            found.unread.push_back({name_of_input(where), trouble.what()});
        }
    }
    std::ranges::stable_sort(found.groups, std::greater(), [](const Group& group) { return group.members.size(); });
    return found;
}

void print_difference(const Group& largest, const Group& group) {
    const rtr::Delta delta = rtr::diff(*largest.table, *group.table);
    if (!delta.withdrawn.empty()) print("  lacks {} of group 1\n", to_string(delta.withdrawn.counts()));
    if (!delta.announced.empty()) print("  has {} that group 1 lacks\n", to_string(delta.announced.counts()));
    std::size_t records = 0;
    for_each_changed(delta, [&](char sign, const auto& record) {
        ++records;
        if (records <= differences_shown) print("    {} {}\n", sign, line_of(record));
    });
    if (records <= differences_shown) return;
    print("    and {} more: ccrtrctl diff {} {}\n", records - differences_shown,
          printable(largest.members.front().name), printable(group.members.front().name));
}

void print_grouping(const Grouping& found, std::size_t inputs) {
    const std::string read = count_of(inputs - found.unread.size(), "input");
    const std::string unread = found.unread.empty() ? "" : fmt::format("; {} could not be read", found.unread.size());
    if (found.groups.size() == 1) {
        print("{}: one table in {}{}\n", found.same() ? "same" : "incomplete", read, unread);
    } else {
        print("different: {} tables in {}{}\n", found.groups.size(), read, unread);
    }
    std::size_t number = 0;
    for (const Group& group : found.groups) {
        ++number;
        print("\ngroup {}: {}\n  digest {}\n", number, to_string(group.table->counts()), to_hex(group.digest));
        for (const auto& [name, remark] : group.members)
            print("  {}{}\n", printable(name), remark.empty() ? "" : "  (" + remark + ')');
        if (number > 1) print_difference(found.groups.front(), group);
    }
}

void write_counts(JsonPrinter& json, const rtr::Counts& counts) {
    json.object([&] { write_members(json, JsonForm<rtr::Counts>::to(counts)); });
}

void write_grouping(const Grouping& found) {
    JsonPrinter json;
    json.object([&] {
        json["same"].put(found.same());
        json["groups"].objects(found.groups, [&](const Group& group) {
            json["digest"].put(to_hex(group.digest));
            json["inputs"].array([&] {
                for (const Member& member : group.members) json.put(member.name);
            });
            const rtr::Delta delta = rtr::diff(*found.groups.front().table, *group.table);
            write_counts(json["counts"], group.table->counts());
            write_counts(json["missing"], delta.withdrawn.counts());
            write_counts(json["extra"], delta.announced.counts());
        });
        json["unread"].objects(found.unread, [&](const Unread& input) {
            json["input"].put(input.name);
            json["error"].put(input.error);
        });
    });
}

}  // namespace

Exit compare(const CompareOptions& options) {
    check_distinct_streams(options.inputs);
    check_reach(options.reach);
    const Grouping found = group_inputs(options);
    if (options.json) {
        write_grouping(found);
    } else if (!found.groups.empty()) {
        print_grouping(found, options.inputs.size());
    }
    if (!found.unread.empty()) return Exit::trouble;
    return found.same() ? Exit::fine : Exit::differs_or_unhealthy;
}

}  // namespace ccrtrd::ctl
