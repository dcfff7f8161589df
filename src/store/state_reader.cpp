#include <algorithm>
#include <future>
#include <utility>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/records.hpp"
#include "ccrtrd/store/state_format.hpp"
#include "field_reader.hpp"

namespace ccrtrd::store {
namespace {

using engine::Anchor;

constexpr std::size_t header_size = magic.size() + sizeof format_version;
constexpr std::size_t second_thread_worthwhile = std::size_t{1} << 20U;

class Reader : FieldReader {
public:
    Reader(ByteView file, std::size_t start, std::uint32_t version, const Now& now)
        : FieldReader(file, start), version_(version), now_(now), memory_{.taken_at = now} {}

    engine::StoredState read() && {
        written_at_ = version_ == 1 ? now_.wall : time();
        guard_.file = guard_.let_through = run(engine::share(table()));
        if (version_ == 1) {
            rest_of_format_1();
        } else {
            rest_of_later_formats();
        }
        expect_end();
        memory_.guard = std::make_shared<const engine::GuardState>(std::move(guard_));
        return std::move(memory_);
    }

private:
    // It has at most one hold, and knows only the source in use. What it leaves out follows from what it has.
    void rest_of_format_1() {
        const rtr::SharedTable& base = guard_.let_through->table();
        for (const Anchor::Kind kind : {Anchor::Kind::certificate, Anchor::Kind::manifest}) {
            for (const rtr::KeyId& ski : ascending(key_ids())) guard_.trusted.push_back({.kind = kind, .ski = ski});
        }
        memory_.snapshot = snapshot(base);
        if (flag()) {
            engine::Hold hold{.since = time(), .reason = text(), .served = base->counts()};
            guard_.file = run(patched(base));
            hold.records = engine::share(engine::lacking(*base, *guard_.file->table()));
            hold.anchors = lost_in(*guard_.file, guard_.trusted);
            guard_.holds.push_back(std::move(hold));
            complete_old_holds();
        }
        const engine::Run& last = *guard_.file;
        if (!last.from_rtr()) memory_.last_files[last.source] = {last.written, last.age};
    }

    void rest_of_later_formats() {
        memory_.snapshot = snapshot(guard_.let_through->table());
        guard_.trusted = anchors();
        guard_.gone = anchors();
        if (version_ == 2) {
            holds_of_format_2();
        } else {
            if (flag()) guard_.file = run(patched(guard_.let_through->table()));
            losses();
        }
        for (std::size_t left = count(48); left > 0; --left) {
            guard_.recent.push_back({time(), time(), engine::share(table()), counts()});
            if (version_ >= 3) guard_.recent.back().labels = labels();
        }
        for (std::size_t left = count(38); left > 0; --left) {
            engine::LastFile& file = memory_.last_files[text()];
            file = last_file();
        }
        memory_.exceptions = std::make_shared<const engine::ExceptionState>(exception_state());
        for (std::size_t left = version_ >= 3 ? count(48) : 0; left > 0; --left) {
            memory_.extras.push_back(run(engine::share(table())));
        }
    }

    void holds_of_format_2() {
        for (std::size_t left = count(48); left > 0; --left) {
            guard_.holds.push_back({.since = time(),
                                    .reason = text(),
                                    .records = engine::share(table()),
                                    .anchors = anchors(),
                                    .served = counts()});
        }
        if (guard_.holds.empty()) return;
        guard_.file = run(patched(guard_.let_through->table()));
        guard_.joined = engine::share(table());
        complete_old_holds();
    }

    // Formats 1 and 2 do not say which file first lacked the records. It was written before the hold began, and is no
    // newer than the file in use, so with those two times no loss is confirmed too early.
    void complete_old_holds() {
        for (engine::Hold& hold : guard_.holds) {
            hold.id = ++guard_.last_id;
            hold.age = guard_.let_through->age;
            hold.first = {hold.since, guard_.file->age.date, guard_.file->from_rtr()};
        }
    }

    void losses() {
        guard_.last_id = number<engine::AcceptId>();
        for (std::size_t left = count(102); left > 0; --left) {
            guard_.holds.push_back({number<engine::AcceptId>(),
                                    time(),
                                    text(),
                                    engine::share(table()),
                                    anchors(),
                                    shrunk(),
                                    counts(),
                                    age(),
                                    {time(), time(), flag()},
                                    span(),
                                    repositories()});
        }
        guard_.joined = engine::share(table());
        guard_.kept = engine::share(table());
        guard_.kept_from = text();
        for (std::size_t left = count(8); left > 0; --left) {
            std::size_t& manifests = guard_.manifests[text()];
            manifests = number<std::uint32_t>();
        }
        guard_.shrunk = shrunk();
        guard_.most_vrps = number<std::uint32_t>();
        guard_.extended_until = optional_time();
    }

    engine::ShrunkRepositories shrunk() {
        engine::ShrunkRepositories all;
        for (std::size_t left = count(20); left > 0; --left) {
            all.push_back({text(), number<std::uint32_t>(), number<std::uint32_t>(), time()});
        }
        return all;
    }

    engine::LastFile last_file() {
        engine::LastFile file{.produced_at = time()};
        if (version_ == 2) time();  // The date of its data, which its age has too.
        file.age = age();
        if (flag()) std::ranges::copy(bytes(sizeof(Digest)), file.undated_body.emplace().begin());
        file.stamp = number<engine::FileStamp>();
        engine::ExpiryCounts expiring;
        for (std::size_t left = version_ >= 3 ? count(12) : 0; left > 0; --left) {
            std::size_t& vrps = expiring[time()];
            vrps = number<std::uint32_t>();
        }
        if (!expiring.empty()) file.expiry_counts = std::make_shared<const engine::ExpiryCounts>(std::move(expiring));
        return file;
    }

    engine::ExceptionState exception_state() {
        engine::ExceptionState state{.last_id = number<engine::ExceptionId>()};
        state.in_force = exceptions();
        for (std::size_t left = count(11); left > 0; --left) state.spent.push_back(any_vrp());
        state.spent = ascending(std::move(state.spent));
        state.suspended = exceptions();
        require(std::ranges::all_of(state.suspended, &engine::Exception::protects),
                "what is suspended is no protection");
        return state;
    }

    std::vector<engine::Exception> exceptions() {
        std::vector<engine::Exception> all;
        for (std::size_t left = count(36); left > 0; --left) {
            engine::Exception one{number<engine::ExceptionId>(), rule(), text(), flag(), time()};
            require(!one.protects || std::holds_alternative<rtr::Vrp>(one.rule.what), "a protection allows no route");
            // A clock that has been set back must not make it last longer than it had left.
            const Seconds rest =
                std::clamp(time() - std::max(now_.wall, written_at_), Seconds(0), engine::longest_exception);
            one.until = {now_.wall + rest, now_.steady + rest};
            all.push_back(std::move(one));
        }
        return all;
    }

    slurm::Rule rule() {
        slurm::Rule found;
        const auto kind = RuleKind{number<std::uint8_t>()};
        require(kind <= RuleKind::ignore_aspa, "an exception is of no known kind");
        if (kind == RuleKind::allow) {
            found.what = any_vrp();
        } else if (kind == RuleKind::ignore) {
            slurm::PrefixFilter filter;
            if (flag()) filter.prefix = any_vrp().prefix;
            if (flag()) filter.asn = number<rtr::Asn>();
            found.what = filter;
        } else {
            found.what = slurm::AspaFilter{number<rtr::Asn>()};
        }
        found.comment = text();
        return found;
    }

    rtr::Vrp any_vrp() {
        const auto read_as = [this](auto vrp) {
            record(vrp);
            return rtr::Vrp{vrp.prefix(), vrp.max_length, vrp.asn};
        };
        return flag() ? read_as(rtr::Vrp6{}) : read_as(rtr::Vrp4{});
    }

    engine::SharedRun run(rtr::SharedTable records) {
        engine::Run found{.source = text(), .file = text()};
        Dataset data{.produced_at = time(), .as_of = time(), .table = std::move(records)};
        if (flag()) data.trust_anchors = ascending(key_ids());
        if (flag()) data.manifest_akis = key_ids();
        for (std::size_t left = count(24); left > 0; --left) {
            const Time when = time();
            data.expiries[when] = table();
        }
        if (version_ == 1) {
            // A follower named its leader as both source and file.
            const bool of_leader =
                found.source == found.file && !found.file.contains('/') && parse_host_port(found.file);
            found.age = age_from(!of_leader, data.as_of, std::min(now_.wall - data.as_of, Seconds(0)));
        } else {
            found.age = age();
            found.disowned = flag();
            remarks(data);
        }
        if (version_ >= 3) {
            origin(found, data);
        } else {
            // These formats date an RTR table by the last contact.
            found.written = data.produced_at;
            if (found.age.observed) found.channel = engine::Channel::rtr;
        }
        found.data = std::make_shared<const Dataset>(std::move(data));
        return std::make_shared<const engine::Run>(std::move(found));
    }

    void origin(engine::Run& found, Dataset& data) {
        found.written = time();
        found.channel = engine::Channel{number<std::uint8_t>()};
        require(found.channel <= engine::Channel::rtr, "a table came in no known way");
        if (flag()) found.contact = age();
        data.has_keys = flag();
        data.dated_by_anchors = flag();
        data.repositories = repositories();
    }

    Repositories repositories() {
        Repositories all{.manifests = number<std::uint32_t>(), .newest = optional_time()};
        for (std::size_t left = count(10); left > 0; --left) {
            Repository& one = all.by_host[text()];
            one = {number<std::uint32_t>(), optional_time(), flag()};
        }
        return all;
    }

    std::optional<Time> optional_time() { return flag() ? std::optional(time()) : std::nullopt; }

    Labels labels() {
        Labels all;
        for (std::size_t left = count(20); left > 0; --left) {
            rtr::Table& records = all[text()];
            records = table();
        }
        return all;
    }

    void remarks(Dataset& data) {
        data.has_aspas = flag();
        data.labels = labels();
        if (flag()) data.valid_until = time();
        data.failed_tals = number<std::uint32_t>();
        data.bad_records = number<std::uint32_t>();
        data.first_bad_record = text();
    }

    engine::Age age() {
        const bool dated = flag();
        const Time since = time();
        return age_from(dated, since, span());
    }

    [[nodiscard]] engine::Age age_from(bool dated, Time since, Seconds least) const {
        // A clock that is still behind cannot give the age, but can tell how long ago the file was written.
        if (dated && now_.wall - since < least) least += std::max(now_.wall - written_at_, Seconds(0));
        if (dated) return {since, engine::before(now_.steady, least)};
        const Seconds ago = std::max({now_.wall - since, least, Seconds(0)});
        // The two clocks tick over at different moments, which must not move a date that exports have carried.
        const bool clock_is_behind = ago > now_.wall - since + std::chrono::minutes(1);
        return {clock_is_behind ? now_.wall - ago : since, engine::before(now_.steady, ago), true};
    }

    engine::Anchors anchors() {
        engine::Anchors all;
        for (std::size_t left = count(33); left > 0; --left) {
            const auto kind = Anchor::Kind{number<std::uint8_t>()};
            require(kind <= Anchor::Kind::label, "a trust anchor is of no known kind");
            all.push_back({kind, key_id(), text(), text(), text()});
        }
        return ascending(std::move(all));
    }

    rtr::Counts counts() {
        return {number<std::uint32_t>(), number<std::uint32_t>(), number<std::uint32_t>(), number<std::uint32_t>()};
    }

    std::uint32_t version_;
    Now now_;
    Time written_at_;
    engine::StoredState memory_;
    engine::GuardState guard_;
};

Result<engine::StoredState> read_content(ByteView content, const Now& now) {
    const auto version = rtr::load<std::uint32_t>(&content[magic.size()]);
    if (version < 1 || version > format_version) {
        return fail("it has format version {}, want 1 to {}", version, format_version);
    }
    try {
        return Reader(content, header_size, version, now).read();
    } catch (const std::runtime_error& error) {
        return fail("{}", error.what());
    }
}

}  // namespace

Result<engine::StoredState> decode(ByteView file, const Now& now) {
    if (file.size() < header_size + sizeof(Digest) || !as_text(file).starts_with(magic)) {
        return fail("it is not a state file of ccrtrd");
    }
    const ByteView content = file.first(file.size() - sizeof(Digest));
    // Routers wait for both, so the two run side by side.
    const auto launch =
        file.size() >= second_thread_worthwhile ? std::launch::async | std::launch::deferred : std::launch::deferred;
    std::future<Digest> checksum = std::async(launch, [content] { return sha256(content); });
    Result<engine::StoredState> state = read_content(content, now);
    if (!std::ranges::equal(checksum.get(), file.last(sizeof(Digest)))) return fail("its checksum is wrong");
    return state;
}

}  // namespace ccrtrd::store
