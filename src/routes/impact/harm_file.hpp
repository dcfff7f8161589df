#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/thread.hpp"
#include "impact/harm.hpp"
#include "impact/watched.hpp"

namespace ccrtrd::routes {

struct StoredHarm {
    std::vector<Harm> harms;
    std::vector<WatchedRoute> watched;
};

// The file `impact` in the state folder, by which the problems `impact` and `watched` outlast a restart.
// docs/internals/state-format.md has its layout. It is read and written on a thread of its own, so a file system that
// hangs holds up nothing.
class HarmFile {
public:
    // A harm counts for `lifetime` from its update.
    HarmFile(const std::string& state_dir, std::chrono::milliseconds lifetime);
    // Waits a moment for the last write.
    ~HarmFile();

    // What the file held at the start. It is given once, when it has been read.
    std::optional<StoredHarm> take_stored();
    // With none, the file is removed.
    void store(StoredHarm stored);

private:
    // All that the thread uses, since it may be left behind.
    struct Shared;

    std::shared_ptr<Shared> shared_;
    Thread thread_;
};

}  // namespace ccrtrd::routes
