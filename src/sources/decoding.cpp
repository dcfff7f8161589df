#include "decoding.hpp"

#include <condition_variable>
#include <mutex>

namespace ccrtrd::sources {
namespace {

constexpr Seconds time_to_read{1};

struct Turns {
    std::mutex mutex;
    std::condition_variable changed;
    const DecodingTurn* holder = nullptr;
    Instant held_until;  // far off once the holder keeps it
};

Turns turns;

void await_turn(const DecodingTurn* taker, std::unique_lock<std::mutex>& lock) {
    while (turns.holder != nullptr && turns.holder != taker && Instant::clock::now() < turns.held_until) {
        turns.changed.wait_until(lock, std::min(turns.held_until, Instant::clock::now() + time_to_read));
    }
    turns.holder = taker;
}

template <class Read>
Result<std::shared_ptr<Dataset>> decoded(Read read) {
    try {
        Result<Dataset> data = read();
        if (!data) return std::unexpected(data.error());
        return std::make_shared<Dataset>(std::move(*data));
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory to decode it");
    }
}

}  // namespace

DecodingTurn::DecodingTurn() {
    std::unique_lock lock(turns.mutex);
    await_turn(this, lock);
    turns.held_until = Instant::clock::now() + time_to_read;
}

void DecodingTurn::keep() {
    std::unique_lock lock(turns.mutex);
    await_turn(this, lock);
    turns.held_until = Instant::max();
}

DecodingTurn::~DecodingTurn() {
    const std::lock_guard lock(turns.mutex);
    if (turns.holder == this) turns.holder = nullptr;
    turns.changed.notify_all();
}

Result<std::shared_ptr<Dataset>> Decoder::decode(Buffer file, Time modified, const ReadOptions& options) const {
    return decoded([&] { return read_dataset(std::move(file), modified, options, {sets_, table_.lock()}); });
}

Result<std::shared_ptr<Dataset>> Decoder::decode_ccr(const FileBytes& file, const ReadOptions& options) const {
    return decoded([&] { return read_ccr_dataset(file, options, {sets_, table_.lock()}); });
}

std::optional<engine::Refusal> Decoder::offer(Link& link, engine::FileRead file) {
    const std::shared_ptr<const Dataset> data = file.data.value_or(nullptr);
    std::optional<engine::Refusal> refusal = link.offer(std::move(file));
    // Only now is it known which table stays: the engine may have put an equal one in its place.
    if (data && !refusal) {
        sets_ = data->roa_sets;
        table_ = data->table;
    }
    return refusal;
}

}  // namespace ccrtrd::sources
