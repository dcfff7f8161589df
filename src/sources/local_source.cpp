#include "ccrtrd/sources/local_source.hpp"

#include <unistd.h>

#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd::sources {
namespace {

namespace fs = std::filesystem;
using engine::Cause;

std::optional<Time> peek_date(const std::string& path) {
    const Result<Fd> file = open_regular(path);
    std::array<std::uint8_t, 2048> bytes;
    const ssize_t size = file ? ::read(file->get(), bytes.data(), bytes.size()) : -1;
    if (size <= 0) return std::nullopt;
    const ByteView start = std::span(bytes).first(size);
    return gzip::is_gzip(start) ? ccr::peek_produced_at(gzip::peek(start, 256)) : ccr::peek_produced_at(start);
}

Result<Buffer> read_whole(const std::string& path) {
    try {
        return read_file(path);
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory to read it");
    }
}

}  // namespace

void LocalSource::refresh() {
    thorough_ = true;
    for (auto& entry : files_) entry.second.due = true, entry.second.offered = false;
    notifier_.look_soon();
}

void LocalSource::deliver(engine::Cache& cache, std::size_t index) {
    if (!notifier_.is_look()) return;
    ++looks_;
    engine::Condition condition;
    if (const Result<> listed = list(); !listed) condition.trouble = listed.error();
    condition.refusal =
        offer_best([&](engine::Arrival arrival) { return cache.offer(index, std::move(arrival), Now::read()); });
    cache.report(index, std::move(condition));
    thorough_ = false;
}

Result<> LocalSource::list() {
    const bool written = notifier_.watch_file(path_);
    Files found;
    Result<> listed;
    std::error_code error;
    const fs::file_status kind = fs::status(path_, error);
    if (fs::is_directory(kind)) {
        listed = list_folder(found);
    } else if (fs::is_regular_file(kind)) {
        note(found, path_, written, false);
    } else {
        listed = fail("{}", error ? error.message() : "it is neither a folder nor a regular file");
    }
    files_ = std::move(found);
    return listed;
}

Result<> LocalSource::list_folder(Files& found) {
    const std::set<std::string> written = notifier_.watch_candidates(path_);
    std::error_code error;
    for (fs::directory_iterator entry(path_, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
        const std::string name = entry->path().filename();
        if (is_candidate(name)) note(found, entry->path(), written.contains(name), true);
    }
    if (error) return fail("{}", error.message());
    if (!found.empty()) return {};
    if (const fs::path json = fs::path(path_) / "json"; fs::exists(json, error)) {
        return fail(
            "it has rpki-client's json but no CCR file. Older releases of rpki-client write none: upgrade to "
            "9.7 or later, or give {} as the source",
            json.string());
    }
    return fail("it has no *.ccr or *.ccr.gz file");
}

void LocalSource::note(Files& found, const std::string& path, bool written, bool peek) {
    const std::optional<Signature> signature = Signature::of(path);
    if (!signature) return;
    const auto known = files_.find(path);
    const bool same = known != files_.end() && known->second.signature == *signature;
    File& file = found[path] = same ? std::move(known->second) : File{*signature, looks_};
    if (written) file.due = file.written = true;
    if (peek && (!same || written)) file.produced_at = peek_date(path);
}

// Files of no known date come first, so that each is tried once.
std::vector<LocalSource::Files::value_type*> LocalSource::newest_first() {
    std::vector<Files::value_type*> order;
    order.reserve(files_.size());
    for (auto& entry : files_) order.push_back(&entry);
    std::ranges::stable_sort(order, std::greater<>(), [](const Files::value_type* entry) {
        return std::pair(entry->second.produced_at.value_or(Time::max()), entry->second.signature.modified);
    });
    return order;
}

// Returns the refusal that keeps a newer file from being used, if there is one.
std::optional<engine::Refusal> LocalSource::offer_best(const Offer& offer) {
    const Time latest = Now::read().wall + engine::clock_tolerance;
    const File* refused = nullptr;
    bool being_written = false;
    bool clock_went_back = false;
    for (Files::value_type* entry : newest_first()) {
        auto& [path, file] = *entry;
        const std::optional<Time> date = file.produced_at;
        // An archive's old files stand in neither for one that is half written, nor for one that the clock
        // has made look early.
        if (being_written && date && date < taken_date_) break;
        if (clock_went_back && file.first_look <= taken_look_) continue;

        // Junk that has lain there since before this file is no news.
        const bool foremost =
            refused == nullptr || (!refused->produced_at && refused->signature.changed < file.signature.changed);
        const bool ahead = date > latest;
        const bool has_come_forward = !std::exchange(file.foremost, foremost) && foremost;
        if (has_come_forward && file.refusal && file.refusal->acceptable()) file.due = true, file.offered = false;
        if (needs_reading(path, file, ahead)) {
            read(path, file, offer);
            if (!date && file.produced_at && files_.size() > 1) return offer_best(offer);
        }

        being_written |= file.due;
        clock_went_back |= path == taken_ && ahead && !file.refusal;
        if (file.due || (!file.refusal && ahead)) continue;
        if (foremost) refused = &file;
        if (!file.refusal || file.refusal->cause == Cause::older) break;
    }
    return refused != nullptr ? refused->refusal : std::nullopt;
}

bool LocalSource::needs_reading(const std::string& path, const File& file, bool ahead) const {
    const bool its_time_has_come = file.refusal && file.refusal->cause == Cause::ahead && !ahead;
    const bool is_best_again = !file.refusal && path != taken_ && !ahead;
    return file.due || file.unreadable || its_time_has_come || is_best_again ||
           (file.doubtful && !file.signature.is_recent());
}

// Leaves the file due if its writer may not be done.
void LocalSource::read(const std::string& path, File& file, const Offer& offer) {
    const Instant began = Instant::clock::now();
    const bool recent = !file.written && file.signature.is_recent();
    Result<Buffer> bytes = read_whole(path);
    const bool changed_meanwhile = Signature::of(path) != file.signature;
    file.unreadable = !bytes;
    if (!bytes && file.offered && file.refusal && file.refusal->text == bytes.error()) {
        file.due = false;
        return;
    }
    const Time modified = std::chrono::floor<Seconds>(file.signature.modified);
    Result<Dataset> data = bytes ? decode(std::move(*bytes), modified) : std::unexpected(bytes.error());
    file.due = !data && (recent || changed_meanwhile) && !thorough_;
    if (file.due) return;

    if (data) file.produced_at = data->produced_at;
    file.doubtful = recent;
    file.refusal = offer({path, std::move(data), began, std::exchange(file.offered, true), file.foremost});
    if (!file.refusal) {
        if (std::exchange(taken_, path) != path || file.first_look > taken_look_) taken_look_ = looks_;
        taken_date_ = file.produced_at;
    }
}

}  // namespace ccrtrd::sources
