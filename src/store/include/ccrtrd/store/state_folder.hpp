#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/engine/memory.hpp"

namespace ccrtrd::store {

// Keeps the cache's memory in a folder. Trouble with the folder is logged, and never stops the service.
class StateFolder {
public:
    // Fails only if another daemon has the folder.
    static Result<std::unique_ptr<StateFolder>> open(std::string path);
    // Writes what is still unwritten.
    ~StateFolder();

    std::optional<engine::Memory> read(Instant now);

    // Returns at once. Of several that wait, only the last is written.
    void write(engine::Memory memory);

    // Why the last write failed, if it did.
    [[nodiscard]] std::optional<std::string> trouble() const;

private:
    explicit StateFolder(std::string path) : path_(std::move(path)) {}
    enum class Lock { held, busy };
    Result<Lock> lock();
    Result<> write_now(const engine::Memory& memory);
    void work();

    std::string path_;
    Fd folder_;  // locked
    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::optional<engine::Memory> unwritten_;
    bool fresh_ = false;  // `unwritten_` has not been tried
    bool stopping_ = false;
    std::optional<std::string> trouble_;
    std::thread thread_;
};

}  // namespace ccrtrd::store
