#include "input/archive.hpp"

#include <algorithm>
#include <filesystem>

#include <fnmatch.h>
#include <unistd.h>

#include "ccrtrd/formats/gzip.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

namespace fs = std::filesystem;

bool is_named_as_ccr(const fs::path& path) {
    return ::fnmatch("*.ccr", path.c_str(), FNM_CASEFOLD) == 0 ||
           ::fnmatch("*.ccr.gz", path.c_str(), FNM_CASEFOLD) == 0;
}

// A link to a folder is not followed, since it may lead in a circle.
void list_folder(const fs::path& folder, std::vector<std::string>& paths) {
    std::error_code error;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
        std::error_code ignored;
        if (fs::is_directory(entry->symlink_status(ignored))) {
            list_folder(entry->path(), paths);
        } else if (is_named_as_ccr(entry->path())) {
            paths.push_back(entry->path().string());
        }
    }
    if (error) warn("skipped {}: {}", folder.string(), error.message());
}

}  // namespace

std::vector<std::string> list_archive(const std::vector<std::string>& places) {
    std::vector<std::string> paths;
    for (const std::string& place : places) {
        std::error_code error;
        const fs::file_status status = fs::status(place, error);
        if (error) throw Trouble("{}: {}", place, error.message());
        if (fs::is_directory(status)) {
            list_folder(place, paths);
        } else {
            paths.push_back(place);
        }
    }
    std::ranges::sort(paths);
    paths.erase(std::ranges::unique(paths).begin(), paths.end());
    return paths;
}

Result<Time> produced_at_of(const std::string& path, const ReadOptions& options) {
    const Result<Fd> file = open_regular(path);
    if (!file) return std::unexpected(file.error());
    Bytes start(4096);
    start.resize(std::max<ssize_t>(::read(file->get(), start.data(), start.size()), 0));
    const std::optional<Time> date =
        gzip::is_gzip(start) ? ccr::peek_produced_at(gzip::peek(start, 256)) : ccr::peek_produced_at(start);
    if (date) return *date;
    // The full CCR reader can tell what is wrong with the file.
    const Result<ccr::Ccr> content = read_archived(path, options);
    if (!content) return std::unexpected(content.error());
    return content->produced_at;
}

Result<ccr::Ccr> read_archived(const std::string& path, const ReadOptions& options) {
    Result<Buffer> bytes = read_file(path);
    if (bytes) bytes = gzip::unpack(std::move(*bytes));
    if (!bytes) return std::unexpected(bytes.error());
    const Result<Format> format = format_of(*bytes);
    if (!format) return std::unexpected(format.error());
    if (*format != Format::ccr) return fail("it is {}, want a CCR", *format == Format::json ? "JSON" : "CSV");
    return ccr::read(*bytes, ccr::Detail::payloads, options);
}

}  // namespace ccrtrd::ctl
