// The first byte of an input sets the scene, and the rest is what the peer sends.
#include <algorithm>

#include "rtr/cache_session.hpp"
#include "rtr/response.hpp"
#include "rtr/router_session.hpp"
#include "target.hpp"

namespace fuzz::rtr_target {
namespace {

using namespace rtr;
using Event = RouterSession::Event;
using Kind = Reply::Kind;

constexpr SessionId session = 0x1234;

// At serial 42, with 41 in its history.
const Snapshot& snapshot() {
    static const Snapshot made = [] {
        const auto before = std::make_shared<const Table>(sample_table("run-1.ccr", 3));
        const auto after = std::make_shared<const Table>(sample_table("run-3.ccr", 4));
        return advance({session, 41, before}, after, {.from = 41, .to = 42, .delta = diff(*before, *after)});
    }();
    return made;
}

Bytes joined(std::initializer_list<Bytes> parts) {
    Bytes whole;
    for (const Bytes& part : parts) append(whole, part);
    return whole;
}

Bytes response(Version version, const Delta& delta) {
    Bytes bytes = cache_response(version, session);
    encode_delta(delta, version, [&](ByteView pdus) { append(bytes, pdus); });
    append(bytes, end_of_data(version, session, 42, {}));
    return bytes;
}

void check_reply(const Reply& reply, ByteView input, const CacheState& state) {
    require(reply.consumed <= input.size(), "no more is consumed than came");
    require(reply.close || reply.consumed >= header_size, "a reply moves on or closes");
    require(reply.head.empty() || read_header(input).type != PduType::error_report,
            "an Error Report is never answered");
    for (const Bytes& pdu : {reply.head, reply.tail}) {
        if (pdu.empty()) continue;
        require(read_header(pdu).length == pdu.size(), "a PDU has the length it states");
        require(read_header(pdu).version <= state.max_version, "a PDU has a version on offer");
    }
    if (reply.kind == Kind::error_sent) require(read_error_report(reply.head).has_value(), "a report is well-formed");
    if (reply.kind == Kind::table) require(state.snapshot != nullptr, "no data is never an empty table");
    if (reply.kind == Kind::delta) require(state.snapshot->knows(reply.from), "a delta starts in history");
}

// The kinds of reply to `input`, when it comes `segment` bytes at a time.
std::vector<Kind> serve(ByteView input, const CacheState& state, std::size_t segment) {
    CacheSession cache;
    std::vector<Kind> kinds;
    for (std::size_t come = 0;;) {
        const Reply reply = cache.receive(input.first(come), state);
        if (reply.kind == Kind::wait || (reply.kind == Kind::incomplete && come == input.size())) return kinds;
        if (reply.kind == Kind::incomplete) {
            come = std::min(come + segment, input.size());
            continue;
        }
        check_reply(reply, input.first(come), state);
        kinds.push_back(reply.kind);
        if (reply.close) return kinds;
        require(!cache.outdated(state), "a session fits the state that made it");
        if (cache.wants_notify(snapshot())) {
            require(cache.notify(snapshot()).size() == 12 && !cache.wants_notify(snapshot()), "one Notify a serial");
        }
        input = input.subspan(reply.consumed);
        come -= reply.consumed;
    }
}

void run_cache(ByteView input) {
    if (input.empty()) return;
    const unsigned scene = input[0];
    const CacheState state{.snapshot = (scene & 4U) != 0 ? nullptr : &snapshot(),
                           .loading = (scene & 8U) != 0,
                           .catching_up = (scene & 16U) != 0,
                           .max_version = static_cast<Version>((scene & 3U) % 3),
                           .fresh_session = session};
    require(serve(input.subspan(1), state, input.size()) == serve(input.subspan(1), state, 1 + (scene >> 5U)),
            "segment boundaries change no answer");
}

std::vector<Bytes> cache_seeds() {
    std::vector<Bytes> seeds;
    for (Version version = 0; version <= newest_version + 1; ++version) {
        const SessionId id = session_for(version, session);
        seeds.push_back(joined({{2},
                                serial_query(version, id, 7),
                                reset_query(version),
                                serial_query(version, id, 41),
                                error_report(version, {ErrorCode::corrupt_data, cache_reset(version), "why"})}));
    }
    return seeds;
}

void check_holding(const RouterState& holding) {
    require_sound(*holding.table);
    require(!check(holding.timers), "the timers are within their ranges");
    RouterSession second(holding.version, RouterSession::Order::mandatory);
    second.query();
    const Bytes bytes = response(holding.version, {.announced = *holding.table});
    ByteView rest = bytes;
    require(second.receive(rest) == Event::end_of_data && *second.holding()->table == *holding.table,
            "a table that was taken can be served on");
}

void run_router(ByteView input) {
    if (input.empty()) return;
    const unsigned scene = input[0];
    input = input.subspan(1);
    RouterSession router(static_cast<Version>((scene & 3U) % 3),
                         (scene & 4U) != 0 ? RouterSession::Order::mandatory : RouterSession::Order::any);
    router.query();
    while (true) {
        const SharedTable before = router.holding() ? router.holding()->table : nullptr;
        const Event event = router.receive(input);
        if (event == Event::end_of_data) {
            check_holding(*router.holding());
        } else {
            require(before == (router.holding() ? router.holding()->table : nullptr),
                    "the table changes only at End of Data");
        }
        if (event == Event::violation) {
            require(read_error_report(error_report(router.version(), router.error())).has_value(),
                    "a report is well-formed");
        }
        if (event == Event::incomplete || event == Event::violation || event == Event::error_received) return;
        if (event != Event::notify) router.query();
    }
}

std::vector<Bytes> router_seeds() {
    const Table before = sample_table("run-1.ccr", 3);
    std::vector<Bytes> seeds;
    for (Version version = 0; version <= newest_version; ++version) {
        const Bytes talk = joined({error_report(version, {ErrorCode::no_data_available}),
                                   response(version, {.announced = before}), serial_notify(version, session, 42),
                                   response(version, diff(before, *snapshot().table)), cache_reset(version)});
        seeds.push_back(joined({{version}, talk}));
        seeds.push_back(joined({{6}, error_report(version, {ErrorCode::unsupported_protocol_version}), talk}));
    }
    return seeds;
}

[[maybe_unused]] const bool added =
    add({"rtr-cache", run_cache, cache_seeds}) && add({"rtr-router", run_router, router_seeds});

}  // namespace
}  // namespace fuzz::rtr_target
