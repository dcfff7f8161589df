#include "connection/conversation.hpp"

#include "ccrtrd/formats/proxy.hpp"

namespace ccrtrd::net {
namespace {

using Level = log::Level;
using Next = Conversation::Action::Kind;
using ReplyKind = rtr::Reply::Kind;

constexpr std::size_t longest_error_text = 300;

}  // namespace

void Conversation::resume(const PassedConnection& passed, Instant now) {
    session_ = rtr::CacheSession(passed.session);
    serial_ = passed.session.serial;
    input_ = passed.input;
    deadlines_.got_first_query();
    if (!passed.since_notify) return;
    pacer_.notified(now - *passed.since_notify);
    const std::optional<rtr::Serial>& notified = passed.session.notified;
    // Serials wrap around (RFC 1982).
    const bool unanswered = notified && serial_ && static_cast<std::int32_t>(*notified - *serial_) > 0;
    if (!unanswered) pacer_.caught_up();
}

void Conversation::describe(PassedConnection& passed, Instant now) const {
    passed.session = session_.state();
    passed.input = input_;
    passed.since_notify = pacer_.since_last(now);
}

rtr::CacheState Conversation::cache_state(const Situation& situation) const {
    const bool downgraded = !version() && situation.downgrade.in_force(situation.now);
    return {.snapshot = situation.service.snapshot.get(),
            .loading = situation.service.loading,
            .catching_up = situation.service.follower && deadlines_.may_catch_up(situation.now),
            .max_version = std::min({situation.settings.max_version, situation.max_version,
                                     downgraded ? rtr::Version{1} : rtr::newest_version}),
            .timers = situation.settings.timers,
            .fresh_session = situation.fresh_session};
}

Conversation::Action Conversation::next(const Situation& situation) {
    if (is_stopping()) return finish_stopping(situation.settings.on_stop);
    const rtr::CacheState cache = cache_state(situation);
    if (const auto why = session_.outdated(cache)) return {Next::send_away, Level::info, std::string(*why)};
    if (!has_queried() && proxy::is_signature(input_)) {
        return {Next::refuse, Level::warning, "it sent a PROXY header, but is not in proxy-from"};
    }
    rtr::Reply reply = session_.receive(input_, cache);
    if (reply.kind == ReplyKind::incomplete) return notify_or_read(situation);

    deadlines_.got_whole_pdu();
    if (!reply.close && version()) {
        if (was_sent_aspa_) situation.downgrade.took_aspa();
        deadlines_.got_first_query();
    }
    if (reply.kind == ReplyKind::wait) {
        deadlines_.query_waits(situation.now);
        return {Next::wait};
    }
    const rtr::PduType type = rtr::read_header(input_).type;
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(reply.consumed));
    if (input_.empty()) input_.shrink_to_fit();
    deadlines_.answered(situation.now);
    // After No Data Available there is nothing for it to take.
    if (reply.kind == ReplyKind::error_sent) {
        pacer_.caught_up();
    } else {
        pacer_.told_of_change(situation.now);
    }
    Action action = answer(std::move(reply), situation);
    action.received = type;
    return action;
}

Conversation::Action Conversation::notify_or_read(const Situation& situation) {
    if (!input_.empty()) deadlines_.got_half_pdu(situation.now);
    if (!wants_notify(situation.service) || !pacer_.allows(situation.now, situation.settings.notify_interval)) {
        return {Next::read};
    }
    pacer_.notified(situation.now);
    return send({.head = session_.notify(*situation.service.snapshot)});
}

Conversation::Action Conversation::answer(rtr::Reply reply, const Situation& situation) {
    const rtr::Serial from = reply.from;
    switch (reply.kind) {
        case ReplyKind::table:
            return send(std::move(reply), Level::debug, "gets the full table");
        case ReplyKind::delta:
            return send(std::move(reply), Level::debug, fmt::format("gets the delta since serial {}", from));
        case ReplyKind::cache_reset:
            return send(std::move(reply), Level::info,
                        fmt::format("gets Cache Reset: its Session ID or serial {} is not in history", from));
        case ReplyKind::error_sent:
            return send(reply, reply.close ? Level::warning : Level::info, "was sent " + to_string(reply.error));
        case ReplyKind::error_received: {
            std::string why = "it reported " + to_string(reply.error).substr(0, longest_error_text);
            if (situation.downgrade.take(reply.error, version(), situation.now)) {
                why += "; it cannot read ASPAs, so it is offered version 1 for the next hour";
            }
            return {Next::close, Level::warning, std::move(why)};
        }
        default:
            return {Next::close, Level::warning, reply.error.text};
    }
}

Conversation::Action Conversation::send(rtr::Reply reply, Level level, std::string text) {
    sending_ = reply.kind == ReplyKind::table || reply.kind == ReplyKind::delta ? Sending::response : Sending::other;
    if (reply.close) sending_ = Sending::last_pdu;
    return {Next::send, level, std::move(text), std::move(reply)};
}

bool Conversation::sent(bool had_aspa, Instant now) {
    const Sending what = std::exchange(sending_, Sending::nothing);
    if (what == Sending::response) {
        serial_ = session_.state().serial;
        pacer_.caught_up();
        was_sent_aspa_ |= had_aspa;
    }
    if (what == Sending::last_pdu) deadlines_.began_to_linger(now);
    return what == Sending::last_pdu;
}

// The router is told to load the whole table instead.
Conversation::Action Conversation::delta_failed(std::string_view why) {
    rtr::Reply reply = session_.decline_delta();
    std::string text = fmt::format("cannot have the delta since serial {}: {}", reply.from, why);
    if (reply.kind == ReplyKind::hang_up) return {Next::close, Level::warning, text + "; " + reply.error.text};
    if (reply.kind == ReplyKind::error_sent) text += "; it was sent " + to_string(reply.error);
    return send(std::move(reply), Level::warning, std::move(text));
}

Conversation::Action Conversation::ended(std::optional<std::string> error, AspaDowngrade& downgrade) const {
    if (!error && was_sent_aspa_ && input_.empty()) downgrade.took_aspa();
    // A health check connects and hangs up with no query, which is not worth a line in the log.
    return {Next::close, has_queried() ? Level::info : Level::debug, std::move(error).value_or("it hung up")};
}

std::optional<Conversation::Action> Conversation::last_words(const Situation& situation) {
    if (input_.size() < rtr::header_size || rtr::read_header(input_).type != rtr::PduType::error_report) return {};
    rtr::Reply reply = session_.receive(input_, {});
    if (reply.kind != ReplyKind::error_received) return std::nullopt;
    return answer(std::move(reply), situation);
}

Conversation::Action Conversation::half_pdu_timed_out() {
    const rtr::ErrorReport report{.code = rtr::ErrorCode::transport_error, .text = "a PDU was left unfinished"};
    if (version() != 2) return {Next::close, Level::warning, report.text};
    return send({.kind = ReplyKind::error_sent, .head = error_report(2, report), .error = report, .close = true},
                Level::warning, "was sent " + to_string(report));
}

Conversation::Action Conversation::finish_stopping(OnStop how) {
    if (how != OnStop::close && version() == 2) {
        const auto code = how == OnStop::restart ? rtr::ErrorCode::cache_restart : rtr::ErrorCode::cache_shutdown;
        return send({.head = rtr::error_report(2, {code}), .close = true});
    }
    if (how == OnStop::close && stop_ == Stop::pass_on && has_queried()) return {Next::park};
    return {Next::close, Level::debug, "the cache is stopping"};
}

bool Conversation::wants_notify(const Service& service) const {
    return service.snapshot && session_.wants_notify(*service.snapshot);
}

bool Conversation::is_behind(const Service& service) const {
    return service.snapshot && has_queried() && serial_ != service.snapshot->serial;
}

Seconds Conversation::overdue(const Service& service, Instant now) const {
    return is_behind(service) ? pacer_.overdue(now) : Seconds(0);
}

std::optional<Deadlines::Deadline> Conversation::deadline(const Settings& settings, const Service& service,
                                                          bool awaits_encoder, Instant now) const {
    Deadlines::Activity activity{.stopping = is_stopping(),
                                 .sending = sending_ != Sending::nothing,
                                 .awaits_encoder = awaits_encoder,
                                 .has_table = service.snapshot != nullptr};
    if (wants_notify(service)) activity.notify_at = pacer_.next_allowed(settings.notify_interval);
    return deadlines_.next(activity, settings, now);
}

void Conversation::describe(RouterStatus& status, const Settings& settings, const Service& service,
                            const Now& now) const {
    using State = RouterStatus::State;
    status.version = version();
    status.serial = serial_;
    const bool behind = is_behind(service);
    if (behind) {
        const auto& history = service.snapshot->history;
        const auto steps = serial_ ? service.snapshot->steps_since(*serial_) : std::nullopt;
        const Time since = steps ? history[history.size() - *steps]->time : status.connected_at;
        status.lag = std::max(now.wall - since, Seconds(0));
        status.overdue = std::min(overdue(service, now.steady), status.lag);
        status.awaits_notify = wants_notify(service) && pacer_.holds_back(now.steady, settings.notify_interval);
    }
    if (sending_ == Sending::response) {
        status.state = State::receiving;
    } else if (deadlines_.is_query_waiting() || session_.state().awaits_data || session_.state().awaits_reset_query) {
        status.state = State::waiting;
    } else if (serial_) {
        status.state = behind ? State::behind : State::current;
    }
}

}  // namespace ccrtrd::net
