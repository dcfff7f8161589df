#include "bodies.hpp"

#include <algorithm>

#include <sys/mman.h>

#include "rtr/response.hpp"

namespace ccrtrd::net {
namespace {

// So few records are encoded sooner than another thread wakes.
constexpr std::size_t few_records = 4000;
constexpr std::size_t recent_deltas_kept = 16;
constexpr std::size_t recent_bytes_kept = std::size_t{16} << 20U;
// Routers that stall on deltas from many different serials hold no more than this.
constexpr std::size_t most_in_memory = std::size_t{256} << 20U;

template <class Encode>
Body::Content in_memory(Encode encode) {
    Body::Content content;
    encode([&](ByteView pdus) { rtr::append(content.memory, pdus); });
    content.size = content.memory.size();
    return content;
}

template <class Encode>
Result<Body::Content> in_file(Fd file, Encode encode) {
    Body::Content content{std::move(file)};
    Result<> written;
    encode([&](ByteView pdus) {
        if (written) written = write_all(content.file.get(), pdus);
        content.size += pdus.size();
    });
    if (!written) return std::unexpected(written.error());
    return content;
}

bool has_aspa(const rtr::Table& announced, rtr::Version version) {
    return exists_in(rtr::PduType::aspa, version) && !announced.aspas.empty();
}

Result<Body::Content> encoded_table(const rtr::Table& table, rtr::Version version) {
    const auto encode = [&](const rtr::PduSink& sink) { encode_table(table, version, sink); };
    Fd file(table.counts().total() > few_records ? ::memfd_create("rtr-table", MFD_CLOEXEC) : -1);
    Result<Body::Content> content = file ? in_file(std::move(file), encode) : in_memory(encode);
    if (content) content->has_aspa = has_aspa(table, version);
    return content;
}

Body::Content encoded_delta(const rtr::Delta& delta, rtr::Version version) {
    Body::Content content = in_memory([&](const rtr::PduSink& sink) { encode_delta(delta, version, sink); });
    content.has_aspa = has_aspa(delta.announced, version);
    return content;
}

std::size_t memory_of(const Body& body) { return body.built() != nullptr ? body.built()->memory.size() : 0; }

}  // namespace

void Bodies::set_snapshot(rtr::SharedSnapshot snapshot) {
    if (snapshot == snapshot_) return;
    table_worker_.post([old = std::exchange(snapshot_, std::move(snapshot))] {});
    ++generation_;
    known_.clear();
    tables_.clear();
    recent_deltas_.clear();
}

SharedBody Bodies::find(const Key& key) {
    const auto found = known_.find(key);
    SharedBody body = found == known_.end() ? nullptr : found->second.lock();
    return body && !body->failed() ? body : nullptr;
}

std::shared_ptr<Body> Bodies::add(const Key& key) {
    // Giving a table's pages back takes milliseconds, which the network thread does not have.
    std::shared_ptr<Body> body(new Body{.generation = generation_}, [this](Body* old) {
        in_memory_ -= memory_of(*old);
        std::shared_ptr<Body> last(old);
        if (old->built() != nullptr && old->built()->file) table_worker_.post([last = std::move(last)] {});
    });
    known_[key] = body;
    return body;
}

void Bodies::finish(Body& body, Result<Body::Content> content) {
    if (content && content->memory.size() > few_records * 32 && in_memory_ + content->memory.size() > most_in_memory) {
        content = fail("responses to slow routers already take {} MiB", most_in_memory >> 20U);
    }
    body.content = std::move(content);
    in_memory_ += memory_of(body);

    std::size_t kept = 0;
    for (const SharedBody& delta : recent_deltas_) kept += memory_of(*delta);
    while (recent_deltas_.size() > recent_deltas_kept || (recent_deltas_.size() > 1 && kept > recent_bytes_kept)) {
        kept -= memory_of(*recent_deltas_.front());
        recent_deltas_.pop_front();
    }
}

void Bodies::build_later(Worker& worker, const std::shared_ptr<Body>& body, Build build) {
    worker.post([this, weak = std::weak_ptr(body), build = std::move(build)] {
        if (weak.expired()) return;
        auto content = std::make_shared<Result<Body::Content>>(Body::Content{Fd()});
        try {
            *content = build();
        } catch (const std::bad_alloc&) {
            *content = fail("out of memory");
        }
        loop_.post([this, weak, content] {
            const std::shared_ptr<Body> wanted = weak.lock();
            if (!wanted) return;
            finish(*wanted, std::move(*content));
            on_built_();
        });
    });
}

SharedBody Bodies::table(rtr::Version version) {
    const Key key{version, std::nullopt};
    if (SharedBody known = find(key)) return known;
    std::erase_if(tables_, [](const SharedBody& body) { return body->failed(); });
    const std::shared_ptr<Body> body = add(key);
    tables_.push_back(body);
    const auto build = [table = snapshot_->table, version] { return encoded_table(*table, version); };
    snapshot_->table->counts().total() <= few_records ? finish(*body, build())
                                                      : build_later(table_worker_, body, build);
    return body;
}

SharedBody Bodies::delta(rtr::Version version, rtr::Serial from) {
    const Key key{version, from};
    if (SharedBody known = find(key)) return known;
    const std::shared_ptr<Body> body = add(key);
    recent_deltas_.push_back(body);
    std::size_t records = 0;
    for (const auto& step : std::span(snapshot_->history).last(snapshot_->steps_since(from).value())) {
        records += step->delta.announced.counts().total() + step->delta.withdrawn.counts().total();
    }
    const auto build = [snapshot = snapshot_, version, from]() -> Result<Body::Content> {
        return encoded_delta(snapshot->delta_since(from), version);
    };
    records <= few_records ? finish(*body, build()) : build_later(delta_worker_, body, build);
    return body;
}

}  // namespace ccrtrd::net
