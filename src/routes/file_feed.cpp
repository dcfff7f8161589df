#include "file_feed.hpp"

#include <atomic>
#include <chrono>
#include <optional>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/signature.hpp"
#include "ccrtrd/base/text.hpp"
#include "route_table.hpp"

namespace ccrtrd::routes {
namespace {

constexpr std::chrono::milliseconds look_interval{250};
// A route file has no end marker, so one that is written in place must first rest for this long.
constexpr Seconds rest_after_writing{2};
constexpr Seconds retry_interval{60};
constexpr std::chrono::milliseconds wait_at_stop{250};

// The file that a path stands for at one time.
struct Found {
    Result<std::string> file;
    Signature signature;  // all zero if it is not there

    static Found at(const std::string& path) {
        Result<std::string> file = route_file_at(path);
        const Signature signature = file ? Signature::of(*file).value_or(Signature()) : Signature();
        return {std::move(file), signature};
    }
};

}  // namespace

class FileFeed::Reader {
public:
    Reader(std::shared_ptr<Board> board, const std::string& path, rtr::Asn own_as)
        : board_(std::move(board)),
          path_(path),
          own_as_(own_as),
          posting_{{FeedKind::file, printable(path), FeedState::loading, {}, {}, {}}, nullptr},
          id_(board_->add(FeedKind::file, posting_.status.name)) {}
    Reader(const Reader&) = delete;
    ~Reader() { board_->remove(id_); }

    void run() {
        do {
            board_->beat(id_);
            look();
        } while (!stop_.wait_until(Instant::clock::now() + look_interval));
    }

    void stop() {
        stopping_ = true;
        stop_.signal();
        board_->remove(id_);
    }

private:
    void look() {
        const Found found = Found::at(path_);
        const Signature& signature = found.signature;
        const Instant now = Instant::clock::now();
        if (!seen_) {
            due_ = now;
        } else if (signature != seen_) {
            // A file that is renamed into place is whole. If it was made anew instead, it will be seen to grow. In a
            // folder, each dump is a new file.
            const bool renamed = signature.inode != seen_->inode && signature.size > 0 && found.file == path_;
            due_ = now + (renamed ? look_interval : rest_after_writing);
        }
        seen_ = signature;
        if (now < due_) return;

        const Result<ReadTable> read = found.file ? read_file_of(found) : std::unexpected(found.file.error());
        if (stopping_ || Found::at(path_).signature != signature) return;
        if (read) {
            take(*read, found);
        } else {
            const bool is_in_folder = found.file && *found.file != path_;
            refuse(printable(is_in_folder ? *found.file + ": " + read.error() : read.error()));
        }
        board_->post(id_, posting_);
        due_ = read ? Instant::max() : Instant::clock::now() + retry_interval;
    }

    Result<ReadTable> read_file_of(const Found& found) {
        const Result<Fd> file = open_regular(*found.file);
        if (!file) return std::unexpected(file.error());
        route_file::Options options{.own_as = own_as_};
        options.progress = [this](std::uint64_t /*bytes_read*/) {
            board_->beat(id_);
            return !stopping_;
        };
        Result<ReadTable> read = read_table(file->get(), options);
        // That is what a dump leaves when it fails, or has yet to begin.
        if (read && read->table->routes == 0 && routes() > 0) {
            return fail("{}", found.signature.size == 0 ? "it is empty" : "it has no route");
        }
        return read;
    }

    void take(const ReadTable& read, const Found& found) {
        FeedStatus& status = posting_.status;
        posting_.table = read.table;
        status.state = FeedState::ready;
        status.bad_entries = read.summary.bad_entries;
        status.detail = printable(bad_entries_text(status.bad_entries, read.summary.first_bad_entry));
        status.updated_at = std::chrono::floor<Seconds>(found.signature.modified);
        log::info("read {} from {}", count_of(routes(), "route"), *found.file);
        if (status.bad_entries > 0) log::warning("{}: {}", *found.file, status.detail);
    }

    void refuse(const std::string& cause) {
        if (cause != posting_.status.detail) {
            log::error("cannot read routes from {}: {}{}", path_, cause, routes() > 0 ? "; keeping the last ones" : "");
        }
        posting_.status.state = FeedState::failed;
        posting_.status.detail = cause;
    }

    [[nodiscard]] std::size_t routes() const { return posting_.table ? posting_.table->routes : 0; }

    std::shared_ptr<Board> board_;
    std::string path_;
    rtr::Asn own_as_;
    std::atomic<bool> stopping_ = false;
    Wakeup stop_;
    Board::Posting posting_;
    Board::FeedId id_;
    std::optional<Signature> seen_;
    Instant due_;
};

FileFeed::FileFeed(const std::shared_ptr<Board>& board, const std::string& path, rtr::Asn own_as)
    : own_as_(own_as),
      reader_(std::make_shared<Reader>(board, path, own_as)),
      thread_("route-file", [reader = reader_] { reader->run(); }, Thread::Priority::low) {}

void FileFeed::begin_stop() {
    if (!stop_by_) stop_by_ = Instant::clock::now() + wait_at_stop;
    reader_->stop();
}

FileFeed::~FileFeed() {
    begin_stop();
    thread_.end_by(*stop_by_);
}

}  // namespace ccrtrd::routes
