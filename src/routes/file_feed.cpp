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

// All zero for a file that is not there.
Signature signature_of(const std::string& path) { return Signature::of(path).value_or(Signature()); }

}  // namespace

class FileFeed::Reader {
public:
    Reader(std::shared_ptr<Board> board, const std::string& path)
        : board_(std::move(board)),
          path_(path),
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
        const Signature signature = signature_of(path_);
        const Instant now = Instant::clock::now();
        if (!seen_) {
            due_ = now;
        } else if (signature != seen_) {
            // A file that is renamed into place is whole. If it was made anew instead, it will be seen to grow.
            const bool renamed = signature.inode != seen_->inode && signature.size > 0;
            due_ = now + (renamed ? look_interval : rest_after_writing);
        }
        seen_ = signature;
        if (now < due_) return;

        Result<SharedRouteTable> table = read(signature);
        if (stopping_ || signature_of(path_) != signature) return;
        if (table) {
            take(std::move(*table), signature);
        } else {
            refuse(printable(table.error()));
        }
        board_->post(id_, posting_);
        due_ = table ? Instant::max() : Instant::clock::now() + retry_interval;
    }

    Result<SharedRouteTable> read(const Signature& signature) {
        const Result<Fd> file = open_regular(path_);
        if (!file) return std::unexpected(file.error());
        route_file::Options options;
        options.progress = [this](std::uint64_t /*bytes_read*/) {
            board_->beat(id_);
            return !stopping_;
        };
        Result<SharedRouteTable> table = read_table(file->get(), options);
        // That is what a dump leaves when it fails, or has yet to begin.
        if (table && (*table)->routes == 0 && routes() > 0) {
            return fail("{}", signature.size == 0 ? "it is empty" : "it has no route");
        }
        return table;
    }

    void take(SharedRouteTable table, const Signature& signature) {
        posting_.table = std::move(table);
        posting_.status.state = FeedState::ready;
        posting_.status.detail.clear();
        posting_.status.updated_at = std::chrono::floor<Seconds>(signature.modified);
        log::info("read {} from {}", count_of(routes(), "route"), path_);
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
    std::atomic<bool> stopping_ = false;
    Wakeup stop_;
    Board::Posting posting_;
    Board::FeedId id_;
    std::optional<Signature> seen_;
    Instant due_;
};

FileFeed::FileFeed(const std::shared_ptr<Board>& board, const std::string& path)
    : reader_(std::make_shared<Reader>(board, path)),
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
