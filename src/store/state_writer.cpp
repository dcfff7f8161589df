#include <utility>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/store/state_format.hpp"

namespace ccrtrd::store {
namespace {

class Writer {
public:
    Writer(const std::function<void(ByteView)>& sink, const Now& taken_at)
        : sink_(sink), taken_at_(taken_at), piece_(std::size_t{256} << 10U) {}

    void write(const engine::Memory& memory) {
        bytes(as_bytes(magic));
        number(format_version);
        const engine::GuardState& guard = *memory.guard;
        const rtr::Table& base = *guard.base->table();
        table(base);
        run(*guard.base);
        snapshot(*memory.snapshot, base);
        anchors(guard.trusted);
        anchors(guard.gone);
        waits(guard);
        count(guard.recent.size());
        for (const engine::Withdrawals& some : guard.recent) withdrawals(some);
        count(memory.last_files.size());
        for (const auto& [source, file] : memory.last_files) last_file(source, file);
        flush();
        sink_(digest_.finish());
    }

private:
    void waits(const engine::GuardState& guard) {
        count(guard.waits.size());
        for (const engine::Wait& wait : guard.waits) {
            moment(wait.since);
            text(wait.reason);
            table(*wait.held);
            anchors(wait.lost);
            counts(wait.served);
        }
        if (guard.waits.empty()) return;
        difference(*guard.base->table(), *guard.held->table());
        run(*guard.held);
        table(*guard.trickle);
    }

    void withdrawals(const engine::Withdrawals& some) {
        moment(some.first);
        moment(some.last);
        table(*some.records);
        counts(some.served);
    }

    void last_file(const std::string& source, const engine::LastFile& file) {
        text(source);
        time(file.produced_at);
        time(file.as_of);
        age(file.age);
        if (flag(file.undated_body.has_value())) bytes(*file.undated_body);
    }

    void anchors(const engine::Anchors& all) {
        count(all.size());
        for (const engine::Anchor& anchor : all) {
            number(static_cast<std::uint8_t>(anchor.kind));
            bytes(anchor.ski);
            text(anchor.source);
            text(anchor.label);
            text(anchor.host);
        }
    }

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
        const Dataset& data = *of.data;
        text(of.source);
        text(of.file);
        time(data.produced_at);
        time(data.as_of);
        if (flag(data.trust_anchors.has_value())) key_ids(*data.trust_anchors);
        if (flag(data.manifest_akis.has_value())) key_ids(*data.manifest_akis);
        count(data.expiries.size());
        for (const auto& [when, records] : data.expiries) {
            time(when);
            table(records);
        }

        age(of.age);
        flag(of.disowned);
        flag(data.has_aspas);
        count(data.labels.size());
        for (const auto& [label, records] : data.labels) {
            text(label);
            table(records);
        }
        if (flag(data.valid_until.has_value())) time(*data.valid_until);
        count(data.failed_tals);
        count(data.bad_records);
        text(data.first_bad_record);
    }

    // After a step back of the clock, the steady one gives the earlier date.
    void age(const engine::Age& of) {
        flag(of.dated.has_value());
        time(taken_at_.wall - of.at(taken_at_));
        number(static_cast<std::uint64_t>(of.least(taken_at_).count()));
    }

    void moment(const Now& then) { time(taken_at_.wall - std::chrono::floor<Seconds>(taken_at_.steady - then.steady)); }

    void counts(const rtr::Counts& of) {
        for (const std::size_t one : {of.ipv4, of.ipv6, of.keys, of.aspas}) count(one);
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
    void text(std::string_view some) { counted(as_bytes(some)); }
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
    Now taken_at_;
    Buffer piece_;
    std::size_t used_ = 0;
    Sha256 digest_;
};

}  // namespace

void encode(const engine::Memory& memory, const std::function<void(ByteView)>& sink) {
    Writer(sink, memory.taken_at).write(memory);
}

}  // namespace ccrtrd::store
