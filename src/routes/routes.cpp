#include "ccrtrd/routes/routes.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <new>
#include <stdexcept>

#include "ccrtrd/base/signature.hpp"
#include "ccrtrd/base/text.hpp"
#include "table/table_editor.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {

Result<ReadTable> read_table(int fd, route_file::Options options) {
    try {
        auto builder = std::make_unique<TableBuilder>();
        options.start_over = [&] { builder = std::make_unique<TableBuilder>(); };
        const auto read = route_file::read(fd, [&](const RouteView& route) { builder->add(route); }, options);
        if (!read) return std::unexpected(read.error());
        return ReadTable{builder->table(), *read};
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory for its routes");
    } catch (const std::length_error& fault) {
        return fail("{}", fault.what());
    }
}

Result<std::string> route_file_at(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code error;
    if (!fs::is_directory(path, error)) return path;
    std::optional<std::pair<Signature::Moment, std::string>> newest;
    for (fs::directory_iterator entry(path, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
        const std::string name = entry->path().filename();
        const auto ends_name = [&](std::string_view end) { return name.ends_with(end); };
        if (name.starts_with('.') || std::ranges::any_of(std::array{".tmp", ".new", ".part", "~"}, ends_name)) continue;
        const std::optional<Signature> signature = Signature::of(entry->path());
        if (!signature || signature->size == 0) continue;
        newest = std::max(newest, std::optional(std::pair(signature->modified, entry->path().string())));
    }
    if (error) return fail("{}", error_text(error.value()));
    if (!newest) return fail("the folder has no route file");
    return newest->second;
}

std::string bad_entries_text(std::uint64_t count, std::string_view first) {
    if (count == 0) return "";
    if (count == 1) return fmt::format("left out 1 malformed entry, in {}", first);
    return fmt::format("left out {} malformed entries; the first is in {}", count, first);
}

SharedRouteTable table_of(std::span<const Route> routes) {
    TableBuilder builder;
    for (const Route& route : routes) builder.add(route.view());
    return builder.table();
}

std::size_t Routes::size() const {
    std::size_t sum = 0;
    for (const SharedRouteTable& table : tables) sum += table->routes;
    return sum;
}

std::size_t Routes::prefixes() const {
    if (tables.size() == 1) return tables.front()->prefixes;
    std::size_t sum = 0;
    for (Walk walk(*this); !walk.done(); walk.next()) ++sum;
    return sum;
}

}  // namespace ccrtrd::routes
