#pragma once

#include <deque>
#include <map>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/worker.hpp"
#include "loop.hpp"
#include "rtr/pdu.hpp"

namespace ccrtrd::net {

// The payload PDUs of a response, encoded once for all routers that want them.
struct Body {
    struct Content {
        Fd file;        // a memory file, which sendfile takes with no copy
        Buffer memory;  // if there is no file
        std::size_t size = 0;
        bool has_aspa = false;
    };

    std::uint64_t generation = 0;            // which snapshot it is of
    std::optional<Result<Content>> content;  // once its building has ended

    [[nodiscard]] const Content* built() const { return content && *content ? &**content : nullptr; }
    [[nodiscard]] bool failed() const { return content && !*content; }
};

using SharedBody = std::shared_ptr<const Body>;

// Builds bodies on first use, large ones on other threads, and keeps those of the current snapshot.
class Bodies {
public:
    // `on_built` runs on the loop, whenever a body that had no content gets it.
    Bodies(Loop& loop, Task on_built) : loop_(loop), on_built_(std::move(on_built)) {}

    void set_snapshot(rtr::SharedSnapshot snapshot);
    [[nodiscard]] std::uint64_t generation() const { return generation_; }

    SharedBody table(rtr::Version version);
    SharedBody delta(rtr::Version version, rtr::Serial from);

private:
    using Key = std::pair<rtr::Version, std::optional<rtr::Serial>>;
    using Build = std::function<Result<Body::Content>()>;

    SharedBody find(const Key& key);
    std::shared_ptr<Body> add(const Key& key);
    void build_later(Worker& worker, const std::shared_ptr<Body>& body, Build build);
    void finish(Body& body, Result<Body::Content> content);

    Loop& loop_;
    Task on_built_;
    // Two, so that a delta never waits for a table.
    Worker table_worker_{"encode-table"};
    Worker delta_worker_{"encode-delta"};
    std::size_t in_memory_ = 0;

    rtr::SharedSnapshot snapshot_;
    std::uint64_t generation_ = 0;
    std::map<Key, std::weak_ptr<Body>> known_;
    std::vector<SharedBody> tables_;
    std::deque<SharedBody> recent_deltas_;
};

}  // namespace ccrtrd::net
