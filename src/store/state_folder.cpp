#include "ccrtrd/store/state_folder.hpp"

#include <cerrno>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/store/state_format.hpp"

namespace ccrtrd::store {
namespace {

constexpr const char* file_name = "state";
constexpr const char* draft_name = "state.new";
constexpr Seconds retry_interval{30};

std::unexpected<std::string> system_failure() { return fail("{}", error_text(errno)); }

}  // namespace

Result<std::unique_ptr<StateFolder>> StateFolder::open(std::string path) {
    std::unique_ptr<StateFolder> folder(new StateFolder(std::move(path)));
    // Any other trouble is told at the first write, which tries again.
    if (folder->lock() == Lock::busy) return fail("--state-dir {}: another ccrtrd is using it", folder->path_);
    folder->thread_ = std::thread(&StateFolder::work, folder.get());
    return folder;
}

StateFolder::~StateFolder() {
    if (!thread_.joinable()) return;
    {
        const std::lock_guard guard(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
}

// The lock is on the folder itself, so a read-only or full one can be locked too.
Result<StateFolder::Lock> StateFolder::lock() {
    struct stat named{};
    struct stat held{};
    if (folder_ && ::stat(path_.c_str(), &named) == 0 && ::fstat(folder_.get(), &held) == 0 &&
        named.st_dev == held.st_dev && named.st_ino == held.st_ino) {
        return Lock::held;
    }
    if (::mkdir(path_.c_str(), 0750) != 0 && errno != EEXIST) return system_failure();
    Fd folder(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder) return system_failure();
    if (::flock(folder.get(), LOCK_EX | LOCK_NB) != 0) {
        if (errno == EWOULDBLOCK) return Lock::busy;
        return system_failure();
    }
    folder_ = std::move(folder);
    return Lock::held;
}

std::optional<engine::Memory> StateFolder::read(Instant now) {
    const std::string path = fmt::format("{}/{}", path_, file_name);
    if (!folder_ || (::access(path.c_str(), F_OK) != 0 && errno == ENOENT)) return std::nullopt;
    const Result<Buffer> file = read_file(path);
    Result<engine::Memory> memory = file ? decode(*file, now) : std::unexpected(file.error());
    if (memory) return std::move(*memory);
    log::warning("cannot use {}: {}; starting with a new Session ID, so routers will reload", path, memory.error());
    return std::nullopt;
}

void StateFolder::write(engine::Memory memory) {
    {
        const std::lock_guard guard(mutex_);
        unwritten_ = std::move(memory);
        fresh_ = true;
    }
    changed_.notify_all();
}

std::optional<std::string> StateFolder::trouble() const {
    const std::lock_guard guard(mutex_);
    return trouble_;
}

// The old file stays until the new one is whole on the disk.
Result<> StateFolder::write_now(const engine::Memory& memory) {
    const Result<Lock> locked = lock();
    if (!locked) return std::unexpected(locked.error());
    if (*locked == Lock::busy) return fail("another ccrtrd is using it");

    const int at = folder_.get();
    ::unlinkat(at, draft_name, 0);
    const Fd draft(::openat(at, draft_name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640));
    if (!draft) return system_failure();
    Result<> written;
    try {
        encode(memory, [&](ByteView piece) {
            if (written) written = write_all(draft.get(), piece);
        });
    } catch (const std::bad_alloc&) {
        written = fail("out of memory");
    }
    if (written && (::fsync(draft.get()) != 0 || ::renameat(at, draft_name, at, file_name) != 0 || ::fsync(at) != 0)) {
        written = system_failure();
    }
    if (!written) ::unlinkat(at, draft_name, 0);
    return written;
}

void StateFolder::work() {
    // Routers are taking the same update at this moment, and come first.
    ::setpriority(PRIO_PROCESS, ::gettid(), 10);
    std::unique_lock guard(mutex_);
    for (bool last = false; !last;) {
        const auto due = [this] { return fresh_ || stopping_; };
        if (unwritten_) {
            changed_.wait_for(guard, retry_interval, due);
        } else {
            changed_.wait(guard, due);
        }
        last = stopping_;
        fresh_ = false;
        std::optional<engine::Memory> memory = std::exchange(unwritten_, std::nullopt);
        if (!memory) continue;

        guard.unlock();
        const Result<> written = write_now(*memory);
        if (written) memory.reset();
        guard.lock();

        std::optional<std::string> trouble;
        if (!written) trouble = fmt::format("cannot write to state folder {}: {}", path_, written.error());
        if (trouble && trouble != trouble_) log::error("{}; after a restart, routers may have to reload", *trouble);
        if (!trouble && trouble_) log::info("state folder {} can be written again", path_);
        trouble_ = std::move(trouble);
        if (!unwritten_) unwritten_ = std::move(memory);
    }
}

}  // namespace ccrtrd::store
