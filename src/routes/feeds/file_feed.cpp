#include "feeds/file_feed.hpp"

#include <atomic>
#include <chrono>
#include <optional>

#include "ccrtrd/base/file_watcher.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "table/route_table.hpp"

namespace ccrtrd::routes {
namespace {

constexpr Seconds retry_interval{60};
constexpr std::chrono::milliseconds wait_at_stop{250};

}  // namespace

class FileFeed::Reader {
public:
    Reader(std::shared_ptr<FeedRegistry> registry, const std::string& path, rtr::Asn own_as)
        : registry_(std::move(registry)),
          path_(path),
          own_as_(own_as),
          update_{{FeedKind::file, printable(path), FeedState::loading, {}, {}, {}}, nullptr},
          id_(registry_->add(FeedKind::file, update_.status.name, reading_)) {}
    Reader(const Reader&) = delete;
    ~Reader() { registry_->remove(id_); }

    void run() {
        while (!stopping_) {
            reading_->begin();
            if (watcher_.begin_look(Instant::clock::now(), false)) read_if_due();
            await_readable(watcher_.fd(), stop_.fd(), watcher_.next_look());
        }
    }

    void stop() {
        stopping_ = true;
        stop_.signal();
        registry_->remove(id_);
    }

private:
    // Returns whether the file that the path stands for has changed, or is another one.
    bool look() {
        bool closed = watcher_.watch_file(path_);
        const std::set<std::string> closed_in_folder = watcher_.watch_candidates(path_);
        watcher_.end_look();
        file_ = route_file_at(path_);
        const std::string name = file_.value_or(path_);
        closed = closed || closed_in_folder.contains(std::filesystem::path(name).filename());
        return group_.look_at({{name, closed}});
    }

    // At the start there are no routes to lose, so that read does not wait for a writer.
    void read_if_due() {
        if (look()) due_ = Instant();
        const bool is_first = update_.status.state == FeedState::loading;
        if (Instant::clock::now() < due_ || !(is_first || group_.is_finished())) return;

        const Result<std::string> file = file_;
        const Signature signature = Signature::of(file.value_or(path_)).value_or(Signature());
        const Result<ReadTable> read = file ? read_routes(*file, signature) : std::unexpected(file.error());
        if (stopping_ || look()) return;
        if (read) {
            take(*read, *file, signature);
        } else {
            const bool is_in_folder = file && *file != path_;
            refuse(printable(is_in_folder ? *file + ": " + read.error() : read.error()));
        }
        registry_->post(id_, update_);
        due_ = read ? Instant::max() : Instant::clock::now() + retry_interval;
    }

    Result<ReadTable> read_routes(const std::string& name, const Signature& signature) {
        const Result<Fd> file = open_regular(name);
        if (!file) return std::unexpected(file.error());
        route_file::Options options{.own_as = own_as_};
        options.progress = [this](std::uint64_t /*bytes_read*/) {
            reading_->begin();
            return !stopping_;
        };
        Result<ReadTable> read = read_table(file->get(), options);
        // That is what a dump leaves when it fails, or has yet to begin.
        if (read && read->table->routes == 0 && routes() > 0) {
            return fail("{}", signature.size == 0 ? "it is empty" : "it has no route");
        }
        return read;
    }

    void take(const ReadTable& read, const std::string& name, const Signature& signature) {
        FeedStatus& status = update_.status;
        update_.table = read.table;
        status.state = FeedState::ready;
        status.bad_entries = read.summary.bad_entries;
        status.detail = printable(bad_entries_text(status.bad_entries, read.summary.first_bad_entry));
        status.updated_at = std::chrono::floor<Seconds>(signature.modified);
        log::info("read {} from {}", count_of(routes(), "route"), name);
        if (status.bad_entries > 0) log::warning("{}: {}", name, status.detail);
    }

    void refuse(const std::string& cause) {
        if (cause != update_.status.detail) {
            log::error("cannot read routes from {}: {}{}", path_, cause, routes() > 0 ? "; keeping the last ones" : "");
        }
        update_.status.state = FeedState::failed;
        update_.status.detail = cause;
    }

    [[nodiscard]] std::size_t routes() const { return update_.table ? update_.table->routes : 0; }

    std::shared_ptr<FeedRegistry> registry_;
    std::string path_;
    rtr::Asn own_as_;
    std::atomic<bool> stopping_ = false;
    Wakeup stop_;
    std::shared_ptr<HangDetector> reading_ = std::make_shared<HangDetector>(Seconds(30));
    FeedRegistry::FeedUpdate update_;
    FeedRegistry::FeedId id_;
    FileWatcher watcher_{[](std::string_view /*name*/) { return true; }};
    FileGroup group_;
    Result<std::string> file_;  // the one that the path stands for
    Instant due_;
};

FileFeed::FileFeed(const std::shared_ptr<FeedRegistry>& registry, const std::string& path, rtr::Asn own_as)
    : own_as_(own_as),
      reader_(std::make_shared<Reader>(registry, path, own_as)),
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
