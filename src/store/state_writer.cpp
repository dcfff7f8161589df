#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/store/state_format.hpp"
#include "field_writer.hpp"

namespace ccrtrd::store {
namespace {

class Writer : FieldWriter {
public:
    Writer(std::function<void(ByteView)> sink, const Now& taken_at)
        : FieldWriter(std::move(sink)), taken_at_(taken_at) {}

    void write(const engine::StoredState& state) {
        bytes(as_bytes(magic));
        number(format_version);
        time(taken_at_.wall);
        const engine::GuardState& guard = *state.guard;
        const rtr::Table& base = *guard.let_through->table();
        table(base);
        run(*guard.let_through);
        snapshot(*state.snapshot, base);
        anchors(guard.trusted);
        anchors(guard.gone);
        if (flag(guard.file != guard.let_through)) {
            difference(base, *guard.file->table());
            run(*guard.file);
        }
        losses(guard);
        count(guard.recent.size());
        for (const engine::Withdrawals& some : guard.recent) withdrawals(some);
        count(state.last_files.size());
        for (const auto& [source, file] : state.last_files) last_file(source, file);
        exceptions(*state.exceptions);
        count(state.extras.size());
        for (const engine::SharedRun& file : state.extras) {
            table(*file->table());
            run(*file);
        }
        flush();
    }

private:
    void losses(const engine::GuardState& guard) {
        number(guard.last_id);
        count(guard.holds.size());
        for (const engine::Hold& one : guard.holds) hold(one);
        table(*guard.joined);
        table(*guard.kept);
        text(guard.kept_from);
        count(guard.manifests.size());
        for (const auto& [host, manifests] : guard.manifests) {
            text(host);
            count(manifests);
        }
        shrunk(guard.shrunk);
        count(guard.most_vrps);
        if (flag(guard.extended_until.has_value())) time(*guard.extended_until);
    }

    void hold(const engine::Hold& one) {
        number(one.id);
        time(one.since);
        text(one.reason);
        table(*one.records);
        anchors(one.anchors);
        shrunk(one.repositories);
        counts(one.served);
        age(one.age);
        time(one.first.written);
        time(one.first.date);
        flag(one.first.from_rtr);
        span(one.extension);
        repositories(one.before);
    }

    void shrunk(const engine::ShrunkRepositories& all) {
        count(all.size());
        for (const engine::ShrunkRepository& one : all) {
            text(one.host);
            count(one.had);
            count(one.has);
            time(one.since);
        }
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
        time(some.first);
        time(some.last);
        table(*some.records);
        counts(some.served);
        labels(some.labels);
    }

    void last_file(const std::string& source, const engine::LastFile& file) {
        text(source);
        time(file.produced_at);
        age(file.age);
        if (flag(file.undated_body.has_value())) bytes(*file.undated_body);
        number(file.stamp);
        count(file.expiry_counts ? file.expiry_counts->size() : 0);
        if (!file.expiry_counts) return;
        for (const auto& [when, vrps] : *file.expiry_counts) {
            time(when);
            count(vrps);
        }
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
        labels(data.labels);
        if (flag(data.valid_until.has_value())) time(*data.valid_until);
        count(data.failed_tals);
        count(data.bad_records);
        text(data.first_bad_record);

        time(of.written);
        number(static_cast<std::uint8_t>(of.channel));
        if (flag(of.contact.has_value())) age(*of.contact);
        flag(data.has_keys);
        flag(data.dated_by_anchors);
        repositories(data.repositories);
    }

    void labels(const Labels& all) {
        count(all.size());
        for (const auto& [label, records] : all) {
            text(label);
            table(records);
        }
    }

    void repositories(const Repositories& all) {
        count(all.manifests);
        if (flag(all.newest.has_value())) time(*all.newest);
        count(all.by_host.size());
        for (const auto& [host, one] : all.by_host) {
            text(host);
            count(one.manifests);
            if (flag(one.newest.has_value())) time(*one.newest);
            flag(one.of_anchor);
        }
    }

    void age(const engine::Age& of) {
        flag(!of.observed);
        time(of.date);
        span(of.least(taken_at_));
    }

    void counts(const rtr::Counts& of) {
        for (const std::size_t one : {of.ipv4, of.ipv6, of.keys, of.aspas}) count(one);
    }

    Now taken_at_;
};

}  // namespace

void encode(const engine::StoredState& state, const std::function<void(ByteView)>& sink) {
    Sha256 digest;
    const auto hash_and_pass = [&](ByteView piece) {
        digest.update(piece);
        sink(piece);
    };
    Writer(hash_and_pass, state.taken_at).write(state);
    sink(digest.finish());
}

}  // namespace ccrtrd::store
