#include "file_choice.hpp"

#include <algorithm>
#include <utility>

namespace ccrtrd::sources {

using Cause = engine::Refusal::Cause;

void FileChoice::forget() {
    thorough_ = true;
    for (auto& [path, file] : files_) {
        file.due = true;
        file.offered = false;
    }
}

std::optional<engine::Refusal> FileChoice::look(const std::vector<Listed>& listing, World& world) {
    ++looks_;
    take_listing(listing, world);
    std::optional<const File*> refused;
    while (!refused) refused = offer_best(world);
    thorough_ = false;
    return *refused != nullptr ? (*refused)->refusal : std::nullopt;
}

void FileChoice::take_listing(const std::vector<Listed>& listing, World& world) {
    Files found;
    for (const Listed& listed : listing) {
        const auto known = files_.find(listed.path);
        const bool same = known != files_.end() && (known->second.signature == listed.signature ||
                                                    listed.signature.is_relinked(known->second.signature));
        File& file = found[listed.path] = same ? known->second : File{listed.signature, looks_, world.now()};
        file.signature = listed.signature;
        if (listed.written) file.due = file.written = true;
        // One file needs no order. One that could not be opened must not be taken for undated for good.
        if (listing.size() > 1 && (!file.peeked || listed.written || file.unreadable)) {
            if (const std::optional<Time> date = world.peek(listed.path)) file.produced_at = date;
            file.peeked = true;
        }
    }
    files_ = std::move(found);
}

// Files of no known date come first, so that each is tried once.
std::vector<FileChoice::Files::value_type*> FileChoice::newest_first() {
    std::vector<Files::value_type*> order;
    order.reserve(files_.size());
    for (auto& entry : files_) order.push_back(&entry);
    std::ranges::stable_sort(order, std::greater<>(), [](const Files::value_type* entry) {
        return std::pair(entry->second.produced_at.value_or(Time::max()), entry->second.signature.modified);
    });
    return order;
}

std::optional<const FileChoice::File*> FileChoice::offer_best(World& world) {
    const Time latest = std::chrono::floor<Seconds>(world.now()) + clock_tolerance;
    const File* refused = nullptr;
    bool found_a_date = false;
    bool clock_went_back = false;
    awaits_writer_ = false;
    for (Files::value_type* entry : newest_first()) {
        auto& [path, file] = *entry;
        const std::optional<Time> date = file.produced_at;
        if (found_a_date && date) break;
        // An archive's old files stand in neither for one that is half written, nor for one that the clock
        // has made look early.
        if (awaits_writer_ && date && date < taken_date_) break;
        if (clock_went_back && file.first_look <= taken_look_) continue;

        // An unreadable file that is older than this one does not stand in its way.
        const bool foremost =
            refused == nullptr || (!refused->produced_at && refused->signature.changed < file.signature.changed);
        if (foremost && !file.foremost && file.refusal && file.refusal->acceptable()) {
            file.due = true;
            file.offered = false;
        }
        file.foremost = foremost;
        const bool ahead = date > latest;
        if (needs_reading(path, file, ahead, world)) read(path, file, world);
        if (!date && file.produced_at && files_.size() > 1) {
            found_a_date = true;
            continue;
        }

        awaits_writer_ |= file.due;
        clock_went_back |= path == taken_ && ahead && !file.refusal;
        if (file.due || (!file.refusal && ahead)) continue;
        if (foremost) refused = &file;
        if (!file.refusal || file.refusal->cause == Cause::older) break;
    }
    return found_a_date ? std::nullopt : std::optional(refused);
}

bool FileChoice::needs_reading(const std::string& path, const File& file, bool ahead, const World& world) const {
    const bool its_time_has_come = file.refusal && file.refusal->cause == Cause::ahead && !ahead;
    const bool is_best_again = !file.refusal && path != taken_ && !ahead;
    const bool has_settled = file.doubtful && !file.signature.is_recent(world.now());
    return file.due || file.unreadable || its_time_has_come || is_best_again || has_settled;
}

// Leaves the file due if its writer may not be done.
void FileChoice::read(const std::string& path, File& file, World& world) {
    const bool recent = !file.written && file.signature.is_recent(world.now());
    Content content = world.read(path, file.signature);
    file.unreadable = content.unreadable;
    if (file.unreadable && file.offered && file.refusal && file.refusal->text == content.data.error()) {
        file.due = false;
        return;
    }
    if (!content.data) {
        file.due = (recent || content.changed_meanwhile) && !thorough_;
    } else {
        const bool finished = SeenFile{file.signature, file.first_seen, file.written}.is_finished(world.now());
        file.due = !(*content.data)->has_end_marker && (content.changed_meanwhile || !finished);
    }
    if (file.due) return;

    if (content.data) file.produced_at = (*content.data)->produced_at;
    file.doubtful = recent;
    // It stays due until the engine has answered.
    file.due = true;
    file.refusal = world.offer({.file = path,
                                .data = std::move(content.data),
                                .began = content.began,
                                .repeat = file.offered,
                                .foremost = file.foremost});
    file.due = false;
    file.offered = true;
    if (file.refusal) return;
    if (path != taken_ || file.first_look > taken_look_) taken_look_ = looks_;
    taken_ = path;
    taken_date_ = file.produced_at;
}

}  // namespace ccrtrd::sources
