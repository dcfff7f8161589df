#include "ccrtrd/store/state_folder.hpp"

#include <atomic>
#include <cerrno>
#include <condition_variable>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/hang_detector.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/engine.hpp"
#include "ccrtrd/store/state_format.hpp"

namespace ccrtrd::store {
namespace {

constexpr const char* file_name = "state";
constexpr Seconds retry_interval{30};
constexpr Seconds longest_lock{5};
constexpr Seconds longest_last_write{5};

// With its labels and times of expiry, a table can take more room here than in the file that it came from.
constexpr std::size_t largest_state = 3 * max_input_size;

std::unexpected<std::string> system_failure() { return fail("{}", error_text(errno)); }

}  // namespace

// What the thread works with. It shares it, since it may be left behind.
class StateFolder::Writer {
public:
    enum class Lock { held, busy };

    struct Numbered {
        std::uint64_t number = 0;
        engine::StoredState state;
    };

    explicit Writer(std::string folder) : path(std::move(folder)) {}

    void work() {
        begin();
        // Routers wait for that read. A write comes while they take the same update, and they come first.
        lower_own_priority();
        while (true) {
            const Instant retry = unwritten_ ? Instant::clock::now() + retry_interval : Instant::max();
            std::optional<Numbered> newer = to_write.take_by(retry);
            const bool last = !newer && to_write.closed();
            if (newer) unwritten_ = std::move(newer->state);
            if (unwritten_) try_writing();
            if (newer) note_tried(newer->number);
            if (last) return;
        }
    }

    [[nodiscard]] bool hangs() const { return io_.hangs(); }

    [[nodiscard]] std::optional<std::string> trouble() const {
        if (hangs()) return fmt::format("state folder {} {}", path, io_.complaint());
        const std::lock_guard guard(mutex_);
        return trouble_;
    }

    Result<> flush(Instant deadline) {
        std::unique_lock guard(mutex_);
        const auto is_tried = [this, wanted = last_given.load()] { return last_tried_ >= wanted; };
        if (!tried_.wait_until(guard, deadline, is_tried))
            return fail("the write to state folder {} has not ended", path);
        if (trouble_) return std::unexpected(*trouble_);
        return {};
    }

    const std::string path;
    Mailbox<bool> is_taken;
    Mailbox<std::optional<engine::StoredState>> stored;
    Mailbox<Numbered> to_write;
    std::atomic<std::uint64_t> last_given = 0;

private:
    void note_tried(std::uint64_t number) {
        const std::lock_guard guard(mutex_);
        last_tried_ = number;
        tried_.notify_all();
    }

    // Any other trouble is told at the first write, which tries again.
    void begin() {
        io_.begin();
        is_taken.post(lock() == Lock::busy);
        Result<std::optional<engine::StoredState>> state = read();
        io_.end();
        if (!state) {
            log::warning(
                "cannot use {}/{}: {}; starting with a new Session ID, so routers will reload, and with no exceptions",
                path, file_name, state.error());
        }
        stored.post(std::move(state).value_or(std::nullopt));
    }

    // The lock is on the folder itself, so a read-only or full one can be locked too.
    Result<Lock> lock() {
        struct stat named{};
        struct stat held{};
        if (folder_ && ::stat(path.c_str(), &named) == 0 && ::fstat(folder_.get(), &held) == 0 &&
            named.st_dev == held.st_dev && named.st_ino == held.st_ino) {
            return Lock::held;
        }
        if (::mkdir(path.c_str(), 0750) != 0 && errno != EEXIST) return system_failure();
        Fd folder(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
        if (!folder) return system_failure();
        if (::flock(folder.get(), LOCK_EX | LOCK_NB) != 0) {
            if (errno == EWOULDBLOCK) return Lock::busy;
            return system_failure();
        }
        folder_ = std::move(folder);
        return Lock::held;
    }

    Result<std::optional<engine::StoredState>> read() try {
        const std::string name = fmt::format("{}/{}", path, file_name);
        if (!folder_ || (::access(name.c_str(), F_OK) != 0 && errno == ENOENT)) return std::nullopt;
        const Result<Buffer> file = read_file(name, largest_state);
        io_.end();
        if (!file) return std::unexpected(file.error());
        return decode(*file, Now::read());
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory to read it");
    }

    Result<> write(const engine::StoredState& state) {
        const Result<Lock> locked = lock();
        if (!locked) return std::unexpected(locked.error());
        if (*locked == Lock::busy) return fail("another ccrtrd is using it");

        return replace_file(fmt::format("{}/{}", path, file_name), [&](int fd) { return fill(fd, state); });
    }

    Result<> fill(int fd, const engine::StoredState& state) try {
        Result<> written;
        encode(state, [&](ByteView piece) {
            io_.begin();
            if (written) written = write_all(fd, piece);
        });
        return written;
    } catch (const std::bad_alloc&) {
        return fail("out of memory");
    }

    void try_writing() {
        io_.begin();
        const Result<> written = write(*unwritten_);
        io_.end();
        if (written) unwritten_.reset();

        std::optional<std::string> trouble;
        if (!written) trouble = fmt::format("cannot write to state folder {}: {}", path, written.error());
        const std::lock_guard guard(mutex_);
        if (trouble && trouble != trouble_) log::error("{}; after a restart, routers may have to reload", *trouble);
        if (!trouble && trouble_) log::info("state folder {} can be written again", path);
        trouble_ = std::move(trouble);
    }

    Fd folder_;  // locked
    std::optional<engine::StoredState> unwritten_;
    HangDetector io_{engine::longest_read};
    mutable std::mutex mutex_;
    std::optional<std::string> trouble_;
    std::condition_variable tried_;
    std::uint64_t last_tried_ = 0;
};

StateFolder::StateFolder(std::string path)
    : writer_(std::make_shared<Writer>(std::move(path))), thread_("store", [writer = writer_] { writer->work(); }) {}

Result<std::unique_ptr<StateFolder>> StateFolder::open(std::string path) {
    std::unique_ptr<StateFolder> folder(new StateFolder(std::move(path)));
    if (folder->writer_->is_taken.take_by(Instant::clock::now() + longest_lock).value_or(false)) {
        return fail("--state-dir {}: another ccrtrd is using it", folder->writer_->path);
    }
    return folder;
}

void StateFolder::stop() {
    if (writer_->to_write.closed()) return;
    writer_->to_write.close();
    const Seconds patience = writer_->hangs() ? Seconds(0) : longest_last_write;
    thread_.end_by(Instant::clock::now() + patience);
}

std::optional<engine::StoredState> StateFolder::read(int stop_fd) {
    auto& stored = writer_->stored;
    while (!await_readable(stored.fd(), stop_fd, Instant::clock::now() + Seconds(1))) {
        if (!writer_->hangs()) continue;
        log::warning("{}; starting with a new Session ID, so routers will reload", writer_->trouble().value_or(""));
        break;
    }
    stored.close();
    return stored.take().value_or(std::nullopt);
}

void StateFolder::write(engine::StoredState state) {
    writer_->to_write.replace({++writer_->last_given, std::move(state)});
}

Result<> StateFolder::flush() { return writer_->flush(Instant::clock::now() + longest_last_write); }

std::optional<std::string> StateFolder::trouble() const { return writer_->trouble(); }

}  // namespace ccrtrd::store
