#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/store/state_format.hpp"
#include "field_writer.hpp"

namespace ccrtrd::store {
namespace {

class Writer : FieldWriter {
public:
    Writer(std::function<void(ByteView)> sink, const Now& taken_at)
        : FieldWriter(std::move(sink)), taken_at_(taken_at) {}

    void write(const engine::Memory& memory) {
        bytes(as_bytes(magic));
        number(format_version);
        time(taken_at_.wall);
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
        exceptions(*memory.exceptions);
        flush();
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

    void exceptions(const engine::ExceptionState& state) {
        number(state.last_id);
        exceptions(state.in_force);
        count(state.spent.size());
        for (const rtr::Vrp& route : state.spent) any_vrp(route);
        exceptions(state.suspended);
    }

    void exceptions(const std::vector<engine::Exception>& all) {
        count(all.size());
        for (const engine::Exception& one : all) {
            number(one.id);
            rule(one.rule);
            text(one.rule.comment);
            text(one.by);
            flag(one.protects);
            time(one.since);
            time(taken_at_.wall + std::chrono::ceil<Seconds>(one.until.steady - taken_at_.steady));
        }
    }

    void rule(const slurm::Rule& of) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&of.what)) {
            number(static_cast<std::uint8_t>(RuleKind::allow));
            any_vrp(*vrp);
        } else if (const auto* filter = std::get_if<slurm::PrefixFilter>(&of.what)) {
            number(static_cast<std::uint8_t>(RuleKind::ignore));
            if (flag(filter->prefix.has_value())) any_vrp({*filter->prefix, filter->prefix->length});
            if (flag(filter->asn.has_value())) number(*filter->asn);
        } else {
            number(static_cast<std::uint8_t>(RuleKind::ignore_aspa));
            number(std::get<slurm::AspaFilter>(of.what).customer);
        }
    }

    void any_vrp(const rtr::Vrp& vrp) {
        if (flag(vrp.prefix.family == rtr::Family::ipv6)) {
            record(rtr::Vrp6::of(vrp.prefix, vrp.max_length, vrp.asn));
        } else {
            record(rtr::Vrp4::of(vrp.prefix, vrp.max_length, vrp.asn));
        }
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
        number(file.stamp);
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

    void age(const engine::Age& of) {
        flag(of.dated.has_value());
        time(of.dated.value_or(taken_at_.wall - of.at(taken_at_)));
        number(static_cast<std::uint64_t>(of.least(taken_at_).count()));
    }

    void moment(const Now& then) { time(taken_at_.wall - std::chrono::floor<Seconds>(taken_at_.steady - then.steady)); }

    void counts(const rtr::Counts& of) {
        for (const std::size_t one : {of.ipv4, of.ipv6, of.keys, of.aspas}) count(one);
    }

    Now taken_at_;
};

}  // namespace

void encode(const engine::Memory& memory, const std::function<void(ByteView)>& sink) {
    Sha256 digest;
    const auto hash_and_pass = [&](ByteView piece) {
        digest.update(piece);
        sink(piece);
    };
    Writer(hash_and_pass, memory.taken_at).write(memory);
    sink(digest.finish());
}

}  // namespace ccrtrd::store
