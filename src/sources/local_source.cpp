#include "local_source.hpp"

#include <mutex>
#include <utility>

#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd::sources {
namespace {

namespace fs = std::filesystem;

// After a restart, an unchanged file is read only to be sure. Routers that wait for the stored table go first.
constexpr std::chrono::milliseconds head_start_of_routers{100};
constexpr std::int64_t slow_to_read = 1 << 20;  // A smaller file keeps no one waiting.

engine::FileStamp stamp_of(const Signature& of) {
    const std::string all = fmt::format("{} {} {} {}", of.inode, of.size, of.modified.time_since_epoch().count(),
                                        of.changed.time_since_epoch().count());
    return rtr::load<engine::FileStamp>(sha256(as_bytes(all)).data());
}

// Named *.ccr or *.ccr.gz, in any letter case.
bool is_candidate(std::string_view name) {
    const std::string lower = in_lower_case(std::string(name));
    return lower.ends_with(".ccr") || lower.ends_with(".ccr.gz");
}

bool is_plain_ccr(int fd) {
    std::array<std::uint8_t, 16> start{};
    return ::pread(fd, start.data(), start.size(), 0) == std::ssize(start) && begins_as_ccr(start);
}

Result<> read_at(int fd, std::size_t offset, std::span<std::uint8_t> piece) {
    while (!piece.empty()) {
        const ssize_t got = ::pread(fd, piece.data(), piece.size(), static_cast<off_t>(offset));
        if (got == 0) return fail("it was cut while it was read");
        if (got < 0 && errno != EINTR) return fail("{}", error_text(errno));
        offset += std::max<ssize_t>(got, 0);
        piece = piece.subspan(std::max<ssize_t>(got, 0));
    }
    return {};
}

Result<Buffer> read_whole(int fd) {
    try {
        return read_all(fd);
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory to read it");
    }
}

class Disk final : public FileChoice::World {
public:
    Disk(Link& link, Decoder& decoder, bool at_start) : link_(link), decoder_(decoder), at_start_(at_start) {}

    [[nodiscard]] Signature::Moment now() const override { return std::chrono::system_clock::now(); }

    std::optional<Time> peek(const std::string& path) override {
        link_.begin_wait();
        const Result<Fd> file = open_regular(path);
        std::array<std::uint8_t, 2048> bytes;
        const ssize_t size = file ? ::read(file->get(), bytes.data(), bytes.size()) : -1;
        if (size <= 0) return std::nullopt;
        const ByteView start = std::span(bytes).first(size);
        return gzip::is_gzip(start) ? ccr::peek_produced_at(gzip::peek(start, 256)) : ccr::peek_produced_at(start);
    }

    FileChoice::Content read(const std::string& path, const Signature& signature) override {
        last_read_ = signature;
        link_.begin_decoding();
        if (std::exchange(at_start_, false) && signature.size >= slow_to_read && link_.is_known(stamp_of(signature))) {
            link_.wait(-1, Instant::clock::now() + head_start_of_routers);
        }
        DecodingTurn turn;
        link_.begin_wait();
        const Instant began = Instant::clock::now();
        const Result<Fd> file = open_regular(path);
        const std::optional<Signature> opened = file ? Signature::of(file->get()) : std::nullopt;
        if (opened && std::cmp_less_equal(opened->size, max_input_size) && is_plain_ccr(file->get())) {
            FileChoice::Content content = decode_in_pieces(file->get(), *opened);
            content.began = began;
            content.changed_meanwhile = Signature::of(path) != signature;
            link_.end_wait();
            return content;
        }
        Result<Buffer> bytes = file ? read_whole(file->get()) : std::unexpected(file.error());
        const bool changed = Signature::of(path) != signature;
        link_.end_wait();
        if (!bytes) return {std::unexpected(bytes.error()), began, true, changed};

        turn.keep();
        const Time modified = std::chrono::floor<Seconds>(signature.modified);
        return {decoder_.decode(std::move(*bytes), modified, link_.order().options), began, false, changed};
    }

    std::optional<engine::Refusal> offer(engine::FileRead file) override {
        const std::string path = file.file;
        std::promise<std::optional<Digest>> hash;
        file.stamp = stamp_of(last_read_);
        file.hash = hash.get_future();
        std::optional<engine::Refusal> refusal = decoder_.offer(link_, std::move(file));
        hash.set_value(refusal ? std::nullopt : hash_of(path));
        return refusal;
    }

private:
    FileChoice::Content decode_in_pieces(int fd, const Signature& before) {
        std::mutex mutex;
        bool unreadable = false;
        const auto read_piece = [&](std::size_t offset, std::span<std::uint8_t> piece) {
            const Result<> done = read_at(fd, offset, piece);
            const std::lock_guard lock(mutex);
            link_.begin_wait();
            unreadable = unreadable || !done;
            if (!done) throw std::runtime_error(done.error());
        };
        auto data = decoder_.decode_ccr({static_cast<std::size_t>(before.size), read_piece}, link_.order().options);
        // Each list has its own digest, so the lists of two versions of a file could pass together.
        const std::optional<Signature> after = Signature::of(fd);
        if (data && (!after || after->size != before.size || after->modified != before.modified))
            return {.data = fail("it was written while it was read"), .unreadable = true};
        return {.data = std::move(data), .unreadable = unreadable};
    }

    // The file is read once more, since hashing it with the first reading would keep routers waiting.
    std::optional<Digest> hash_of(const std::string& path) {
        link_.begin_wait();
        const Result<Fd> file = open_regular(path);
        if (!file || Signature::of(path) != last_read_) return std::nullopt;
        Sha256 sha;
        Buffer piece(std::size_t{128} << 10U);
        ssize_t size = 0;
        while ((size = ::read(file->get(), piece.data(), piece.size())) > 0) {
            sha.update(ByteView(piece).first(size));
            link_.begin_wait();
        }
        const std::optional<Signature> after = Signature::of(path);
        const bool rewritten = after && after->inode == last_read_.inode && *after != last_read_;
        return size == 0 && !rewritten ? std::optional(sha.finish()) : std::nullopt;
    }

    Link& link_;
    Decoder& decoder_;
    bool at_start_;
    Signature last_read_;
};

}  // namespace

LocalSource::LocalSource(std::string path) : path_(std::move(path)), watcher_(is_candidate) {}

void LocalSource::read(Link& link, bool anew) {
    if (anew) choice_.forget();
    if (!watcher_.begin_look(Instant::clock::now(), anew)) return;
    engine::Looked look{link.id(), link.order().round};
    Listing listing;
    if (const Result<> listed = list(listing, link); !listed) look.trouble = listed.error();
    watcher_.end_look();
    Disk disk(link, decoder_, anew && link.order().round == 0);
    look.refusal = choice_.look(listing, disk);
    // A start or a reload waits a moment for a file that cannot be judged yet.
    if (anew) looks_to_wait_ = 2;
    if (!choice_.awaits_writer()) looks_to_wait_ = 0;
    if (looks_to_wait_ == 0) return link.report({std::move(look)});
    --looks_to_wait_;
    link.end_wait();
}

Result<> LocalSource::list(Listing& found, Link& link) {
    link.begin_wait();
    const bool written = watcher_.watch_file(path_);
    std::error_code error;
    const fs::file_status kind = fs::status(path_, error);
    if (fs::is_directory(kind)) return list_folder(found, link);
    if (!fs::is_regular_file(kind))
        return fail("{}", error ? error.message() : "it is neither a folder nor a regular file");
    if (const std::optional<Signature> signature = Signature::of(path_)) found.push_back({path_, *signature, written});
    return {};
}

Result<> LocalSource::list_folder(Listing& found, Link& link) {
    const std::set<std::string> written = watcher_.watch_candidates(path_);
    std::error_code error;
    for (fs::directory_iterator entry(path_, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
        link.begin_wait();
        const std::string name = entry->path().filename();
        const std::optional<Signature> signature = is_candidate(name) ? Signature::of(entry->path()) : std::nullopt;
        if (signature) found.push_back({entry->path(), *signature, written.contains(name)});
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

}  // namespace ccrtrd::sources
