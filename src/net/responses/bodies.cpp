#include "responses/bodies.hpp"

#include <algorithm>

namespace ccrtrd::net {
namespace {

constexpr std::size_t recent_deltas_kept = 16;
constexpr std::size_t recent_bytes_kept = std::size_t{16} << 20U;

// The work for a delta is counted as the bytes of the steps that it merges.
constexpr std::size_t work_of_a_step = 256;
constexpr std::size_t little_work = 32 * few_records;
// Well above the real time, so that the debts of those who keep the encoder busy grow.
constexpr std::chrono::nanoseconds cost_of_a_byte{32};
constexpr std::chrono::milliseconds most_owed_to_the_loop{20};

Debt::Amount cost_of(std::size_t work) { return cost_of_a_byte * static_cast<std::int64_t>(work); }

std::size_t delta_bytes(const Body& body) {
    return body.kind == Body::Kind::delta && body.built() != nullptr ? body.built()->size : 0;
}

}  // namespace

Bodies::Bodies(Loop& loop, Task on_built) : on_built_(std::move(on_built)), wakeup_(loop, [this] { collect(); }) {}

void Bodies::set_snapshot(rtr::SharedSnapshot snapshot) noexcept {
    if (snapshot == snapshot_) return;
    discard(std::exchange(snapshot_, std::move(snapshot)));
    ++generation_;
    work_since_.clear();
    known_.clear();
    tables_.clear();
    recent_deltas_.clear();
}

// Giving a table's pages back takes milliseconds, which the network thread does not have.
void Bodies::discard(std::shared_ptr<const void> slow_to_free) noexcept {
    try {
        table_worker_.post([last = std::move(slow_to_free)] {});
    } catch (const std::bad_alloc&) {
        return;  // The job could not be queued, so the memory was freed on this thread instead.
    }
}

SharedBody Bodies::find(const Key& key) {
    const auto found = known_.find(key);
    SharedBody body = found == known_.end() ? nullptr : found->second.lock();
    return body && !body->failed() ? body : nullptr;
}

// The caller lists it in `known_` once it is sure to get content, so that no one else can wait for it in vain.
std::shared_ptr<Body> Bodies::add(const Key& key) {
    auto owner = std::make_shared<Body>(Body{key.second ? Body::Kind::delta : Body::Kind::table, generation_});
    Body* const body = owner.get();
    return {body, [this, owner = std::move(owner)](Body* old) mutable {
                in_deltas_ -= delta_bytes(*old);
                if (old->built() != nullptr && old->built()->file) discard(std::move(owner));
                owner.reset();
            }};
}

SharedBody Bodies::table(rtr::Version version) {
    const Key key{version, std::nullopt};
    if (SharedBody known = find(key)) return known;
    const std::shared_ptr<Body> body = add(key);
    const bool is_small = snapshot_->table->counts().total() <= few_records;
    const std::shared_ptr<MemoryFile> file = is_small ? nullptr : MemoryFile::create();
    body->beginning = file;
    const Body::Build build = [table = snapshot_->table, version, file, &wakeup = wakeup_] {
        return encoded_table(*table, version, file, [&wakeup] { wakeup.signal(); });
    };
    if (is_small) {
        deliver(body, attempt(build));
    } else {
        start(body, build);
    }
    std::erase_if(tables_, [](const SharedBody& old) { return old->failed(); });
    tables_.push_back(body);
    known_[key] = body;
    return body;
}

SharedBody Bodies::delta(rtr::Version version, rtr::Serial from, const rtr::Prefix& address, Debt& debt) {
    const Key key{version, from};
    SharedBody body = find(key);
    if (body && body->content) return body;
    const Instant now = Instant::clock::now();
    if (!body) {
        const std::shared_ptr<Body> added = add(key);
        const std::size_t steps = snapshot_->steps_since(from).value();
        const Body::Build build = [snapshot = snapshot_, version, from, most = delta_memory_] {
            return encoded_delta(snapshot->delta_since(from), version, most);
        };
        if (may_build_here(steps, now)) {
            deliver(added, attempt(build));
            if (excess() > 0) wakeup_.signal();
        } else {
            queue_.add(*added, {added, build, cost_of(work_since(steps))});
            wakeup_.signal();
        }
        known_[key] = added;
        body = added;
    }
    if (!body->content) queue_.ask(*body, address, debt, now);
    return body;
}

std::size_t Bodies::work_since(std::size_t steps) {
    if (work_since_.empty()) work_since_.push_back(0);
    const auto& history = snapshot_->history;
    while (work_since_.size() <= steps) {
        const rtr::Delta& delta = history[history.size() - work_since_.size()]->delta;
        work_since_.push_back(work_since_.back() + work_of_a_step + encoded_size(delta, rtr::newest_version));
    }
    return work_since_[steps];
}

// Many small deltas would add up to a delay for everyone. That of the last step is what sound routers ask for.
bool Bodies::may_build_here(std::size_t steps, Instant now) {
    const std::size_t work = work_since(steps);
    if (work > little_work) return false;
    if (steps <= 1) return true;
    if (built_here_.at(now) > most_owed_to_the_loop) return false;
    built_here_.add(cost_of(work), now);
    return true;
}

void Bodies::start(const std::shared_ptr<Body>& body, Body::Build build) {
    const std::shared_ptr<Job> job = jobs_.emplace_back(std::make_shared<Job>());
    job->body = body;
    job->kind = body->kind;
    const auto end_job = [&wakeup = wakeup_, job](Result<Body::Content> content) {
        job->content = std::move(content);
        job->done = true;
        wakeup.signal();
    };
    try {
        (body->kind == Body::Kind::table ? table_worker_ : delta_worker_)
            .post([job, end_job, build = std::move(build)] {
                end_job(job->body.expired() ? Body::Content() : attempt(build));
            });
    } catch (const std::bad_alloc&) {
        end_job(std::unexpected("out of memory"));
    }
}

// The worker gets one at a time, so that the choice of the next is made as late as it can be.
void Bodies::start_next_delta() {
    if (std::ranges::any_of(jobs_, [](const auto& job) { return job->kind == Body::Kind::delta; })) return;
    if (std::optional<DeltaQueue::Order> next = queue_.take(Instant::clock::now())) {
        start(next->body.lock(), std::move(next->build));
    }
}

void Bodies::collect() {
    for (auto next = jobs_.begin(); next != jobs_.end();) {
        if (!(*next)->done) {
            ++next;
            continue;
        }
        const std::shared_ptr<Job> job = *next;
        next = jobs_.erase(next);
        if (const std::shared_ptr<Body> wanted = job->body.lock()) deliver(wanted, std::move(*job->content));
    }
    on_built_();
    start_next_delta();
}

void Bodies::deliver(const std::shared_ptr<Body>& body, Result<Body::Content> content) {
    body->content = std::move(content);
    body->beginning.reset();
    if (body->kind != Body::Kind::delta || body->failed()) return;
    in_deltas_ += delta_bytes(*body);
    newest_delta_ = body.get();
    // Deltas that are kept only in case someone asks again go before any router has to.
    if (excess() > 0) recent_deltas_.clear();
    if (body->generation == generation_) recent_deltas_.push_back(body);

    std::size_t kept = 0;
    for (const SharedBody& delta : recent_deltas_) kept += delta_bytes(*delta);
    while (recent_deltas_.size() > recent_deltas_kept || (recent_deltas_.size() > 1 && kept > recent_bytes_kept)) {
        kept -= delta_bytes(*recent_deltas_.front());
        recent_deltas_.pop_front();
    }
}

}  // namespace ccrtrd::net
