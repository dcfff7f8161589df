#pragma once

#include <atomic>
#include <deque>
#include <list>

#include "ccrtrd/base/worker.hpp"
#include "io/loop.hpp"
#include "responses/delta_queue.hpp"

namespace ccrtrd::net {

// Builds bodies on first use, large ones on other threads, and keeps those of the current snapshot.
class Bodies {
public:
    // `on_built` runs on the loop after a body that had no content got some or all of it, or after deltas outgrew their
    // memory.
    Bodies(Loop& loop, Task on_built);

    void set_snapshot(rtr::SharedSnapshot snapshot) noexcept;
    // Frees the full tables that no router is reading, to make room for the next table. They are built again if need
    // be.
    void forget_tables() noexcept { tables_.clear(); }
    void set_delta_memory(std::size_t bytes) { delta_memory_ = bytes; }
    [[nodiscard]] std::uint64_t generation() const { return generation_; }

    SharedBody table(rtr::Version version);
    // `debt` is that of the connection which asks.
    SharedBody delta(rtr::Version version, rtr::Serial from, const rtr::Prefix& address, Debt& debt);

    // By how many bytes deltas exceed their memory. Routers must give those back, but never the newest delta.
    [[nodiscard]] std::size_t excess() const { return in_deltas_ - std::min(in_deltas_, delta_memory_); }
    [[nodiscard]] const Body* newest_delta() const { return newest_delta_; }

private:
    using Key = std::pair<rtr::Version, std::optional<rtr::Serial>>;

    // All that a worker needs to hand a result back is here beforehand, so that cannot fail.
    struct Job {
        std::weak_ptr<Body> body;
        Body::Kind kind = Body::Kind::table;
        std::optional<Result<Body::Content>> content;
        std::atomic<bool> done = false;
    };

    SharedBody find(const Key& key);
    std::shared_ptr<Body> add(const Key& key);
    std::size_t work_since(std::size_t steps);
    bool may_build_here(std::size_t steps, Instant now);
    void start(const std::shared_ptr<Body>& body, Body::Build build);
    void start_next_delta();
    void collect();
    void deliver(const std::shared_ptr<Body>& body, Result<Body::Content> content);
    void discard(std::shared_ptr<const void> slow_to_free) noexcept;

    Task on_built_;
    LoopWakeup wakeup_;
    // Two, so that a delta never waits for a table.
    Worker table_worker_{"encode-table"};
    Worker delta_worker_{"encode-delta"};
    std::list<std::shared_ptr<Job>> jobs_;
    DeltaQueue queue_;
    Debt built_here_;
    std::size_t delta_memory_ = 0;
    std::size_t in_deltas_ = 0;
    const Body* newest_delta_ = nullptr;

    rtr::SharedSnapshot snapshot_;
    std::uint64_t generation_ = 0;
    std::vector<std::size_t> work_since_;  // by the number of steps back, as far as was asked
    std::map<Key, std::weak_ptr<Body>> known_;
    std::vector<SharedBody> tables_;
    std::deque<SharedBody> recent_deltas_;
};

}  // namespace ccrtrd::net
