#include <utility>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/store/state_format.hpp"

namespace ccrtrd::store {
namespace {

class Writer {
public:
    explicit Writer(const std::function<void(ByteView)>& sink) : sink_(sink), piece_(std::size_t{256} << 10U) {}

    void write(const engine::Memory& memory) {
        bytes(as_bytes(magic));
        number(format_version);
        const rtr::Table& base = *memory.base->data.table;
        table(base);
        run(*memory.base);
        key_ids(memory.trust.anchors);
        key_ids(memory.trust.anchors_with_manifest);
        snapshot(*memory.snapshot, base);
        if (flag(memory.hold.has_value())) {
            time(memory.hold->since);
            counted(as_bytes(memory.hold->reason));
            difference(base, *memory.hold->run->data.table);
            run(*memory.hold->run);
        }
        flush();
        sink_(digest_.finish());
    }

private:
    void snapshot(const rtr::Snapshot& served, const rtr::Table& base) {
        number(served.session);
        number(served.serial);
        difference(base, *served.table);
        count(served.history.size());
        for (const auto& step : served.history) {
            number(step->from);
            time(step->time);
            table(step->delta.announced);
            table(step->delta.withdrawn);
        }
    }

    void run(const engine::Run& of) {
        counted(as_bytes(of.source));
        counted(as_bytes(of.file));
        time(of.data.produced_at);
        time(of.data.as_of);
        if (flag(of.data.trust_anchors.has_value())) key_ids(*of.data.trust_anchors);
        if (flag(of.data.manifest_akis.has_value())) key_ids(*of.data.manifest_akis);
        count(of.data.expiries.size());
        for (const auto& [when, records] : of.data.expiries) {
            time(when);
            table(records);
        }
    }

    void difference(const rtr::Table& from, const rtr::Table& to) {
        const rtr::Delta delta = &from == &to ? rtr::Delta{} : diff(from, to);
        table(delta.announced);
        table(delta.withdrawn);
    }

    void table(const rtr::Table& records) {
        for_each_list(
            [this](const auto& list) {
                count(list.size());
                for (const auto& one : list) record(one);
            },
            records);
    }

    void record(const rtr::Vrp4& vrp) {
        std::uint8_t* to = room(10);
        rtr::store(to, vrp.address);
        to[4] = vrp.length;
        to[5] = vrp.max_length;
        rtr::store(to + 6, vrp.asn);
    }

    void record(const rtr::Vrp6& vrp) {
        std::uint8_t* to = room(22);
        rtr::store(to, vrp.high);
        rtr::store(to + 8, vrp.low);
        to[16] = vrp.length;
        to[17] = vrp.max_length;
        rtr::store(to + 18, vrp.asn);
    }

    void record(const rtr::RouterKey& key) {
        bytes(key.ski);
        number(key.asn);
        counted(key.spki);
    }

    void record(const rtr::Aspa& aspa) {
        number(aspa.customer);
        count(aspa.providers.size());
        for (const rtr::Asn provider : aspa.providers) number(provider);
    }

    void key_ids(const std::vector<rtr::KeyId>& ids) {
        count(ids.size());
        for (const rtr::KeyId& id : ids) bytes(id);
    }

    bool flag(bool set) {
        number(static_cast<std::uint8_t>(set));
        return set;
    }
    void time(Time when) { number(static_cast<std::uint64_t>(unix_time(when))); }
    void count(std::size_t how_many) { number(static_cast<std::uint32_t>(how_many)); }
    template <class T>
    void number(T value) {
        rtr::store(room(sizeof value), value);
    }
    void counted(ByteView some) {
        count(some.size());
        bytes(some);
    }
    void bytes(ByteView some) { std::ranges::copy(some, room(some.size())); }

    std::uint8_t* room(std::size_t size) {
        if (used_ + size > piece_.size()) {
            flush();
            if (size > piece_.size()) piece_.resize(size);
        }
        return piece_.data() + std::exchange(used_, used_ + size);
    }

    void flush() {
        const ByteView full = ByteView(piece_).first(std::exchange(used_, 0));
        digest_.update(full);
        sink_(full);
    }

    const std::function<void(ByteView)>& sink_;
    Buffer piece_;
    std::size_t used_ = 0;
    Sha256 digest_;
};

}  // namespace

void encode(const engine::Memory& memory, const std::function<void(ByteView)>& sink) { Writer(sink).write(memory); }

}  // namespace ccrtrd::store
