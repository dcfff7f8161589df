#pragma once

#include "ccrtrd/base/thread.hpp"
#include "ccrtrd/engine/stored_state.hpp"

namespace ccrtrd::store {

// Keeps the engine's memory in a folder. Only its own thread touches the disk, so trouble with the folder, a hang
// included, never stops the service.
class StateFolder {
public:
    // Fails only if another daemon has the folder.
    static Result<std::unique_ptr<StateFolder>> open(std::string path);
    ~StateFolder() { stop(); }

    // Gives what is still unwritten a few seconds.
    void stop();

    // Once. Gives nothing if the folder hangs, or as soon as `stop_fd` can be read.
    std::optional<engine::StoredState> read(int stop_fd);

    // Returns at once. Of several that wait, only the last is written.
    void write(engine::StoredState memory);

    // Returns when all that write() was given has been tried, or after a few seconds. An error says why it is not
    // on the disk.
    Result<> flush();

    // Why the last write failed or does not end, if so.
    [[nodiscard]] std::optional<std::string> trouble() const;

private:
    class Writer;
    explicit StateFolder(std::string path);

    std::shared_ptr<Writer> writer_;
    Thread thread_;
};

}  // namespace ccrtrd::store
