#include "rtr/cache_session.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace rtr {
namespace {

using Kind = Reply::Kind;

constexpr std::uint8_t version_tries = 3;

// As much of the first PDU as has come.
ByteView first_pdu(ByteView input) {
    return input.first(std::clamp<std::size_t>(read_header(input).length, header_size, input.size()));
}

Reply send_error(Version version, ErrorCode code, ByteView input, std::string text) {
    const ByteView pdu = first_pdu(input);
    Reply reply{.kind = Kind::error_sent, .consumed = pdu.size(), .close = code != ErrorCode::no_data_available};
    reply.error = {code, Bytes(pdu.begin(), pdu.end()), std::move(text)};
    reply.head = error_report(version, reply.error);
    return reply;
}

Reply hang_up(std::string reason) {
    return {.kind = Kind::hang_up, .error = {.text = std::move(reason)}, .close = true};
}

// An Error Report is never answered, whatever is wrong with it.
Reply take_error_report(ByteView input) {
    const std::size_t length = read_header(input).length;
    if (length <= max_pdu_size && input.size() < length) return {};
    auto report = length <= max_pdu_size ? read_error_report(input.first(length)) : std::nullopt;
    if (!report) return hang_up(fmt::format("it sent a malformed Error Report of {} bytes", length));
    return {.kind = Kind::error_received, .consumed = length, .error = std::move(*report), .close = true};
}

}  // namespace

Reply CacheSession::receive(ByteView input, const CacheState& cache) {
    if (input.size() < header_size) return {};
    const Header header = read_header(input);
    if (header.type == PduType::error_report) return take_error_report(input);
    if (auto fault = check_header(input, cache)) return std::move(*fault);
    if (input.size() < header.length) return {};

    state_.version = header.version;
    Reply reply = answer(input.first(header.length), cache);
    if (reply.kind != Kind::wait) reply.consumed = header.length;
    return reply;
}

std::optional<Reply> CacheSession::check_header(ByteView input, const CacheState& cache) {
    const auto [version, type, field, length] = read_header(input);
    const bool query = type == PduType::serial_query || type == PduType::reset_query;
    const std::size_t wanted = type == PduType::serial_query ? 12 : 8;

    if (state_.version && version != *state_.version) {
        const ErrorCode code =
            *state_.version == 0 ? ErrorCode::unsupported_protocol_version : ErrorCode::unexpected_protocol_version;
        return send_error(*state_.version, code, input,
                          fmt::format("a PDU has version {}, want {} as negotiated", version, *state_.version));
    }
    if (version > cache.max_version) {
        const bool may_retry = query && length == wanted;
        if (may_retry && input.size() < length) return Reply{};
        Reply reply =
            send_error(cache.max_version, ErrorCode::unsupported_protocol_version, input,
                       fmt::format("version {} is not offered, the highest is {}", version, cache.max_version));
        // OpenBGPD asks again on the same connection.
        if (may_retry) ++state_.refused_versions;
        reply.close = !may_retry || state_.refused_versions >= version_tries;
        return reply;
    }
    if (length < header_size || length > max_pdu_size) {
        return send_error(version, ErrorCode::corrupt_data, input,
                          fmt::format("a PDU has length {}, want {} to {}", length, header_size, max_pdu_size));
    }
    if (!exists_in(type, version)) {
        return send_error(version, ErrorCode::unsupported_pdu_type, input,
                          fmt::format("version {} has no PDU type {}", version, static_cast<unsigned>(type)));
    }
    if (!query) {
        return send_error(version, ErrorCode::invalid_request, input,
                          fmt::format("only a cache sends {}", to_string(type)));
    }
    if (length != wanted) {
        return send_error(version, ErrorCode::corrupt_data, input,
                          fmt::format("{} has length {}, want {}", to_string(type), length, wanted));
    }
    return std::nullopt;
}

Reply CacheSession::answer(ByteView pdu, const CacheState& cache) {
    const Version version = *state_.version;
    if (cache.snapshot == nullptr) {
        if (cache.loading) return {.kind = Kind::wait};
        // Even after a Cache Reset: GoBGP asks again only when it is notified.
        state_.awaits_data = true;
        state_.awaits_reset_query = false;
        state_.notified.reset();
        return send_error(version, ErrorCode::no_data_available, pdu, "the cache has no current data");
    }
    if (read_header(pdu).type == PduType::serial_query) return answer_serial_query(pdu, cache);

    // GoBGP keeps withdrawn VRPs over a full load unless the Session ID changes.
    SessionId session = session_for(version, cache.snapshot->session);
    if (version == 0) {
        session = state_.had_table ? state_.session : cache.fresh_session;
        if (!state_.had_table && session == state_.session) session ^= 0x8000U;
    }
    state_.had_table = true;
    return respond(Kind::table, session, cache);
}

Reply CacheSession::answer_serial_query(ByteView pdu, const CacheState& cache) {
    const Version version = *state_.version;
    const SessionId session = read_header(pdu).field;
    const auto from = load<Serial>(&pdu[8]);
    const bool established = state_.serial.has_value();
    if (established && session != state_.session) {
        return send_error(version, ErrorCode::corrupt_data, pdu,
                          fmt::format("the Session ID is {}, want {}", session, state_.session));
    }

    // Version 0 IDs are made for each connection, so there the random serial alone names the table.
    const bool ours =
        version == 0 ? established || from != 0 : session == session_for(version, cache.snapshot->session);
    if (ours && cache.snapshot->knows(from)) {
        before_delta_ = state_;
        delta_from_ = from;
        Reply reply = respond(Kind::delta, session, cache);
        reply.from = from;
        return reply;
    }
    if (ours && cache.catching_up) return {.kind = Kind::wait};
    // Also for an unknown Session ID in a first query: Corrupt Data would leave rtrlib and OpenBGPD stuck.
    return demand_reload(session, from, "is not in history");
}

Reply CacheSession::decline_delta() {
    const SessionId session = state_.session;
    state_ = before_delta_;
    return demand_reload(session, delta_from_, "has no delta");
}

Reply CacheSession::demand_reload(SessionId session, Serial from, std::string_view cause) {
    const Version version = *state_.version;
    if (version == 0 && state_.serial) {
        Reply reply =
            hang_up(fmt::format("its serial {} {}, and version 0 needs a new connection to reload", from, cause));
        reply.from = from;
        return reply;
    }
    state_.session = session;
    state_.awaits_reset_query = true;
    return {.kind = Kind::cache_reset, .head = cache_reset(version), .from = from};
}

Reply CacheSession::respond(Kind kind, SessionId session, const CacheState& cache) {
    state_.session = session;
    state_.cache_session = cache.snapshot->session;
    state_.serial = cache.snapshot->serial;
    state_.notified.reset();
    state_.awaits_data = false;
    state_.awaits_reset_query = false;
    return {.kind = kind,
            .head = cache_response(*state_.version, session),
            .tail = end_of_data(*state_.version, session, cache.snapshot->serial, cache.timers)};
}

bool CacheSession::wants_notify(const Snapshot& snapshot) const {
    // After Cache Reset, each Notify restarts the timer that BIRD waits out before its Reset Query.
    if (state_.awaits_reset_query || state_.notified == snapshot.serial) return false;
    return state_.awaits_data || (state_.serial && *state_.serial != snapshot.serial);
}

Bytes CacheSession::notify(const Snapshot& snapshot) {
    state_.notified = snapshot.serial;
    const SessionId session = state_.serial ? state_.session : session_for(*state_.version, snapshot.session);
    return serial_notify(*state_.version, session, snapshot.serial);
}

std::optional<std::string_view> CacheSession::outdated(const CacheState& cache) const {
    if (state_.version > cache.max_version) return "its RTR version is no longer offered to it";
    if (!state_.serial || cache.loading) return std::nullopt;
    if (cache.snapshot == nullptr) return "the cache has no current data, so it should turn to another";
    if (cache.snapshot->session != state_.cache_session) return "the cache's Session ID has changed";
    return std::nullopt;
}

}  // namespace rtr
