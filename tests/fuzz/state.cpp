#include <algorithm>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/records.hpp"
#include "ccrtrd/store/state_format.hpp"
#include "rtr/response.hpp"
#include "target.hpp"

namespace fuzz::state_target {
namespace {

using namespace ccrtrd;

Bytes encoded(const engine::StoredState& state) {
    Bytes file;
    store::encode(state, [&](ByteView piece) { rtr::append(file, piece); });
    return file;
}

Bytes mutate_state(ByteView input, Random& random) {
    Bytes file = mutate_bytes(input, random);
    if (file.size() >= sizeof(Digest) && random() % 32 != 0) {
        std::ranges::copy(sha256(ByteView(file).first(file.size() - sizeof(Digest))), file.end() - sizeof(Digest));
    }
    return file;
}

void run(ByteView input) {
    const Result<engine::StoredState> state = store::decode(input, {});
    if (!state) return;
    const rtr::Snapshot& snapshot = *state->snapshot;
    require_sound(*snapshot.table);
    require_sound(*state->guard->let_through->table());
    require_sound(*state->guard->file->table());

    // The encoder throws on a record that RTR cannot carry.
    const rtr::PduSink whole_pdus = [](ByteView pdus) { require(pdus.size() >= 12, "PDUs come whole"); };
    encode_table(*snapshot.table, rtr::newest_version, whole_pdus);
    for (const auto& step : snapshot.history) {
        encode_delta(snapshot.delta_since(step->from), rtr::newest_version, whole_pdus);
    }

    const Bytes written = encoded(*state);
    const Result<engine::StoredState> again = store::decode(written, {});
    require(again && *again->snapshot->table == *snapshot.table && again->snapshot->serial == snapshot.serial,
            "the served table survives the writer");
    require(encoded(*again) == written, "writing again changes no byte");
}

engine::SharedRun sample_run(const std::string& name, std::size_t size) {
    Dataset data{.table = engine::share(sample_table(name, size))};
    data.trust_anchors = data.manifest_akis = {{1}, {2}};
    data.expiries[Time(Seconds(9))] = data.labels["north"] = sample_table(name, 1);
    return std::make_shared<const engine::Run>(
        engine::Run{"folder", name, std::make_shared<const Dataset>(data), {Time()}});
}

// A first table, one with history and a hold, and the earlier formats.
std::vector<Bytes> seeds() {
    engine::GuardState guard{.let_through = sample_run("run-1.ccr", 1)};
    guard.file = guard.let_through;
    guard.trusted = shown_by(*guard.let_through, {});
    rtr::Snapshot snapshot{1, 41, guard.let_through->table()};
    const auto file = [&] {
        return encoded({std::make_shared<const rtr::Snapshot>(snapshot),
                        std::make_shared<const engine::GuardState>(guard),
                        {{"folder", {.undated_body = Digest{}}}}});
    };
    const Bytes first = file();
    for (const std::size_t size : {2, 1}) {
        const rtr::SharedTable next = sample_run("run-3.ccr", size)->table();
        snapshot = advance(snapshot, next, {snapshot.serial, snapshot.serial + 1, {}, diff(*snapshot.table, *next)});
    }
    guard.file = sample_run("run-2.ccr", 2);
    guard.holds = {{1, {}, "why", guard.let_through->table(), guard.trusted, {{"host", 20, 3}}}};
    guard.recent = {{.records = snapshot.table}};
    const Bytes second = file();
    std::vector<Bytes> all{first, second};
    for (const char* name : {SOURCE_DIR "/tests/data/state-format-1", SOURCE_DIR "/tests/data/state-format-2"}) {
        const Buffer old = read_file(name).value();
        all.emplace_back(old.begin(), old.end());
    }
    for (const Bytes& seed : all) require(store::decode(seed, {}).has_value(), "the seeds are valid");
    return all;
}

[[maybe_unused]] const bool added = add({"state", run, seeds, mutate_state});

}  // namespace
}  // namespace fuzz::state_target
