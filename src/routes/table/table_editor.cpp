#include "table/table_editor.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

namespace ccrtrd::routes {
namespace {

constexpr PathId withdrawal = std::numeric_limits<PathId>::max();
constexpr std::size_t chunk_rows = 1024;
constexpr std::size_t staged_paths = 64;
constexpr std::size_t least_batch = 32'768;
// A pool with fewer unused words than this is not worth compacting.
constexpr std::size_t spare_words = 65'536;

Chunk::Entry entry_of(const rtr::Prefix& prefix, std::size_t end) {
    return {prefix.high, prefix.low, static_cast<std::uint32_t>(end), prefix.family, prefix.length};
}

inline std::strong_ordering compare_routes(const Chunk::Entry& a, const Row& of_a, const Chunk::Entry& b,
                                           const Row& of_b) {
    return std::tie(a.family, a.high, a.low, a.length, of_a.id, of_a.sender) <=>
           std::tie(b.family, b.high, b.low, b.length, of_b.id, of_b.sender);
}

}  // namespace

// Cuts ascending routes into chunks.
class TableEditor::Writer {
public:
    std::vector<SharedChunk> chunks;
    // Of the chunks that it has made.
    std::size_t routes = 0;
    std::size_t prefixes = 0;

    void add(const Chunk::Entry& place, const Row& row) {
        if (open_.entries.empty() || open_.entries.back().prefix() != place.prefix()) open_.entries.push_back(place);
        open_.rows.push_back(row);
        open_.entries.back().end = static_cast<std::uint32_t>(open_.rows.size());
    }

    [[nodiscard]] std::size_t waiting() const { return open_.rows.size(); }

    // Into equal parts, so that none is left very small.
    void cut() {
        const std::size_t part = waiting() / std::max<std::size_t>(1, waiting() / chunk_rows) + 1;
        for (auto first = open_.entries.begin(); first != open_.entries.end();) {
            const std::uint32_t begin = first == open_.entries.begin() ? 0 : (first - 1)->end;
            const auto last =
                std::ranges::lower_bound(first, open_.entries.end() - 1, begin + part, {},
                                         [](const Chunk::Entry& entry) -> std::size_t { return entry.end; });
            const auto rows = std::span(open_.rows).subspan(begin, last->end - begin);
            Chunk chunk{{first, last + 1}, {rows.begin(), rows.end()}};
            for (Chunk::Entry& entry : chunk.entries) entry.end -= begin;
            chunks.push_back(std::make_shared<const Chunk>(std::move(chunk)));
            first = last + 1;
        }
        routes += open_.rows.size();
        prefixes += open_.entries.size();
        open_.entries.clear();
        open_.rows.clear();
    }

private:
    Chunk open_;
};

SenderId TableEditor::add_sender(const Sender& sender) {
    if (free_.empty()) {
        free_.push_back(static_cast<SenderId>(senders_.size()));
        senders_.emplace_back();
        routes_of_.push_back(0);
        is_removed_.push_back(false);
        shared_senders_ = nullptr;
    }
    const SenderId id = free_.back();
    free_.pop_back();
    update_sender(id, sender);
    return id;
}

void TableEditor::update_sender(SenderId id, const Sender& sender) {
    if (senders_[id] == sender) return;
    senders_[id] = sender;
    shared_senders_ = nullptr;
    changed_ = true;
}

void TableEditor::remove_sender(SenderId id) {
    removed_.push_back(id);
    is_removed_[id] = true;
    merge_if_due();
}

void TableEditor::announce(const rtr::Prefix& prefix, SenderId sender, std::uint32_t id,
                           const std::optional<rtr::Asn>& origin, const std::optional<PathView>& path) {
    pool_.stage(origin, path);
    queue(prefix, {id, sender, 0});
    if (pool_.staged() == staged_paths) resolve_paths();
}

// Gives the latest announcements the IDs of their paths.
void TableEditor::resolve_paths() {
    const std::span<const PathId> ids = pool_.intern_staged();
    auto id = ids.rbegin();
    for (auto change = changes_.rbegin(); id != ids.rend(); ++change) {
        if (change->row.path == withdrawal) continue;
        change->row.path = *id;
        ++id;
    }
}

void TableEditor::withdraw(const rtr::Prefix& prefix, SenderId sender, std::uint32_t id) {
    queue(prefix, {id, sender, withdrawal});
}

void TableEditor::queue(const rtr::Prefix& prefix, const Row& row) {
    Change& change = changes_.emplace_back();
    change.place = entry_of(prefix, changes_.size());
    change.row = row;
    merge_if_due();
}

// Routes in no order make each batch rewrite the whole table, so then batches grow with it.
void TableEditor::merge_if_due() {
    changed_ = true;
    if (changes_.size() + removed_.size() >= std::max(least_batch, rewritten_ / 8)) merge();
}

void TableEditor::merge() {
    resolve_paths();
    const auto precedes = [](const Change& a, const Change& b) {
        const std::strong_ordering order = compare_routes(a.place, a.row, b.place, b.row);
        return std::is_neq(order) ? std::is_lt(order) : a.place.end < b.place.end;
    };
    if (!std::ranges::is_sorted(changes_, precedes)) std::ranges::sort(changes_, precedes);

    Writer writer;
    rewritten_ = 0;
    std::span<const Change> rest = changes_;
    if (chunks_.empty()) rewrite({}, rest, writer);
    // A file's routes ascend, so most chunks come before the first change and need no look.
    std::size_t untouched = 0;
    if (removed_.empty() && !rest.empty()) {
        const auto first_of = [](const SharedChunk& chunk) { return chunk->entries.front().prefix(); };
        const auto beyond = std::ranges::upper_bound(chunks_, rest.front().place.prefix(), {}, first_of);
        untouched = static_cast<std::size_t>(std::max<std::ptrdiff_t>(beyond - chunks_.begin() - 1, 0));
    }
    for (std::size_t index = 0; index < chunks_.size(); ++index) {
        SharedChunk chunk = std::move(chunks_[index]);
        if (index < untouched) {
            writer.chunks.push_back(std::move(chunk));
            continue;
        }
        const auto is_inside = [&](const Change& change) {
            return index + 1 == chunks_.size() || change.place.prefix() < chunks_[index + 1]->entries.front().prefix();
        };
        const auto inside = static_cast<std::size_t>(std::ranges::find_if_not(rest, is_inside) - rest.begin());
        const auto is_lost = [this](const Row& row) -> bool { return is_removed_[row.sender]; };
        if (inside == 0 && writer.waiting() == 0 && (removed_.empty() || std::ranges::none_of(chunk->rows, is_lost))) {
            writer.chunks.push_back(std::move(chunk));
            continue;
        }
        rewrite(*chunk, rest.first(inside), writer);
        rest = rest.subspan(inside);
        // A few routes that are left join the next chunk.
        if (writer.waiting() >= chunk_rows / 4) writer.cut();
    }
    writer.cut();
    chunks_ = std::move(writer.chunks);

    routes_ += writer.routes;
    prefixes_ += writer.prefixes;
    changes_.clear();
    for (const SenderId id : removed_) {
        is_removed_[id] = false;
        update_sender(id, {});
    }
    free_.insert(free_.end(), removed_.begin(), removed_.end());
    removed_.clear();
    drop_unused_paths();
}

void TableEditor::rewrite(const Chunk& chunk, std::span<const Change> changes, Writer& writer) {
    const auto write = [&](const Chunk::Entry& place, const Row& row, bool replaced) {
        if (replaced || row.path == withdrawal || is_removed_[row.sender]) {
            ++dropped_;
            return false;
        }
        writer.add(place, row);
        return true;
    };
    auto next = changes.begin();
    const auto compare_next = [&](const Chunk::Entry& place, const Row& row) {
        return next == changes.end() ? std::strong_ordering::greater
                                     : compare_routes(next->place, next->row, place, row);
    };
    const auto write_next = [&] {
        const Change& change = *next;
        ++next;
        if (write(change.place, change.row, std::is_eq(compare_next(change.place, change.row))))
            ++routes_of_[change.row.sender];
    };
    for (std::size_t index = 0; index < chunk.entries.size(); ++index) {
        const Chunk::Entry& place = chunk.entries[index];
        for (const Row& row : chunk.rows_of(index)) {
            while (std::is_lt(compare_next(place, row))) write_next();
            if (!write(place, row, std::is_eq(compare_next(place, row)))) --routes_of_[row.sender];
        }
    }
    while (next != changes.end()) write_next();
    rewritten_ += chunk.rows.size();
    routes_ -= chunk.rows.size();
    prefixes_ -= chunk.entries.size();
}

// Counts the paths in use once the pool has doubled or half the routes have gone, and moves them if they are few.
void TableEditor::drop_unused_paths() {
    if (dropped_ == 0 || pool_.words() < spare_words) return;
    if (pool_.words() < 2 * used_words_ && dropped_ < routes_ / 2) return;
    const Paths& paths = pool_.paths();
    std::vector<bool> seen(paths.id_limit());
    dropped_ = 0;
    used_words_ = 0;
    for (const SharedChunk& chunk : chunks_) {
        for (const Row& row : chunk->rows) {
            if (!seen[row.path]) used_words_ += paths.words_of(row.path);
            seen[row.path] = true;
        }
    }
    if (used_words_ > pool_.words() / 3 * 2) return;

    PathPool fresh;
    for (SharedChunk& chunk : chunks_) {
        Chunk moved = *chunk;
        for (Row& row : moved.rows) row.path = fresh.intern(paths.origin(row.path), paths.path(row.path));
        chunk = std::make_shared<const Chunk>(std::move(moved));
    }
    pool_ = std::move(fresh);
}

SharedRouteTable TableEditor::table() {
    if (!changes_.empty() || !removed_.empty()) merge();
    changes_.shrink_to_fit();
    if (!shared_senders_) shared_senders_ = std::make_shared<const std::vector<Sender>>(senders_);
    changed_ = false;
    return std::make_shared<const RouteTable>(RouteTable{chunks_, pool_.paths(), shared_senders_, routes_, prefixes_});
}

std::uint64_t TableEditor::bytes() const {
    return std::uint64_t{routes_} * sizeof(Row) + std::uint64_t{prefixes_} * sizeof(Chunk::Entry) +
           senders_.size() * sizeof(Sender) + changes_.size() * sizeof(Change) + pool_.bytes();
}

void TableBuilder::add(const RouteView& route, const verify::Session& session) {
    auto& recent = recent_[(route.peer ? route.peer->asn : 0) % recent_.size()];
    if (recent == nullptr || recent->first.peer != route.peer || recent->first.session != session) {
        const Sender sender{route.peer, session};
        const auto [entry, is_new] = senders_.try_emplace(sender);
        if (is_new) entry->second = editor_.add_sender(sender);
        recent = &*entry;
    }
    editor_.announce(route.prefix, recent->second, count_, route.origin, route.path);
    ++count_;
}

}  // namespace ccrtrd::routes
