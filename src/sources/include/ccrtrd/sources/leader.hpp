#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/engine/mirror.hpp"
#include "ccrtrd/remote/rtr_client.hpp"

namespace ccrtrd::sources {

// Asks another cache for its table every second, on a thread of its own, and signals `news` at each answer.
class Leader {
public:
    // With the table of `stored`, the first query can be a Serial Query.
    Leader(remote::RemoteCache cache, const rtr::SharedSnapshot& stored, const Wakeup& news);
    ~Leader();

    // The newest answer, once.
    std::optional<engine::Mirror::Answer> take();

private:
    void work();

    const Wakeup& news_;
    Wakeup stop_;
    std::atomic<bool> stopping_ = false;
    remote::RtrClient client_;
    std::mutex mutex_;
    std::optional<engine::Mirror::Answer> answer_;
    std::thread thread_;
};

}  // namespace ccrtrd::sources
