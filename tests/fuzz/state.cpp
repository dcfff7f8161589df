#include <algorithm>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/store/state_format.hpp"
#include "rtr/response.hpp"
#include "target.hpp"

namespace fuzz::state_target {
namespace {

using namespace ccrtrd;

Bytes encoded(const engine::Memory& memory) {
    Bytes file;
    store::encode(memory, [&](ByteView piece) { rtr::append(file, piece); });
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
    const Result<engine::Memory> memory = store::decode(input, {});
    if (!memory) return;
    const rtr::Snapshot& snapshot = *memory->snapshot;
    require_sound(*snapshot.table);
    require_sound(*memory->base->data.table);
    if (memory->hold) require_sound(*memory->hold->run->data.table);

    // The encoder throws on a record that RTR cannot carry.
    const rtr::PduSink whole_pdus = [](ByteView pdus) { require(pdus.size() >= 12, "PDUs come whole"); };
    encode_table(*snapshot.table, rtr::newest_version, whole_pdus);
    for (const auto& step : snapshot.history) {
        encode_delta(snapshot.delta_since(step->from), rtr::newest_version, whole_pdus);
    }

    const Bytes written = encoded(*memory);
    const Result<engine::Memory> again = store::decode(written, {});
    require(again && *again->snapshot->table == *snapshot.table && again->snapshot->serial == snapshot.serial,
            "the served table survives the writer");
    require(encoded(*again) == written, "writing again changes no byte");
}

engine::SharedRun sample_run(const std::string& name, std::size_t size) {
    engine::Run run{.source = "folder", .file = name};
    run.data.table = std::make_shared<const rtr::Table>(sample_table(name, size));
    run.data.trust_anchors = run.data.manifest_akis = {{1}, {2}};
    run.data.expiries[Time(Seconds(9))] = sample_table(name, 1);
    return std::make_shared<const engine::Run>(std::move(run));
}

// A first table, and then one with history and a running wait.
std::vector<Bytes> seeds() {
    engine::Memory memory{.base = sample_run("run-1.ccr", 1), .trust = {{{1}, {2}}, {{1}}}};
    rtr::Snapshot snapshot{1, 41, memory.base->data.table};
    memory.snapshot = std::make_shared<const rtr::Snapshot>(snapshot);
    const Bytes first = encoded(memory);
    for (const std::size_t size : {2, 1}) {
        const rtr::SharedTable next = sample_run("run-3.ccr", size)->data.table;
        snapshot = advance(snapshot, next, {snapshot.serial, snapshot.serial + 1, {}, diff(*snapshot.table, *next)});
    }
    memory.snapshot = std::make_shared<const rtr::Snapshot>(snapshot);
    memory.hold = {sample_run("run-2.ccr", 2), {}, "why"};
    const Bytes second = encoded(memory);
    require(store::decode(first, {}) && store::decode(second, {}), "the seeds are valid");
    return {first, second};
}

[[maybe_unused]] const bool added = add({"state", run, seeds, mutate_state});

}  // namespace
}  // namespace fuzz::state_target
