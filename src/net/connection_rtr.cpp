// Carries out what the RTR session decides.
#include "ccrtrd/formats/proxy.hpp"
#include "connection.hpp"

namespace ccrtrd::net {
namespace {

using Kind = rtr::Reply::Kind;

constexpr std::size_t longest_error_text = 300;

}  // namespace

rtr::CacheState Connection::cache_state(Instant now) const {
    rtr::CacheState cache{.snapshot = host_.service().snapshot.get(),
                          .loading = host_.service().loading,
                          .max_version = std::min(host_.settings().max_version,
                                                  arrival_.router().max_version.value_or(rtr::newest_version)),
                          .timers = host_.settings().timers};
    cache.catching_up = host_.service().follower && deadlines_.may_catch_up(now);
    if (!session_.state().version && peer_->downgrade.in_force(now)) {
        cache.max_version = std::min<rtr::Version>(cache.max_version, 1);
    }
    if (!input_.empty() && input_.front() == 0) cache.fresh_session = host_.draw_session_id();
    return cache;
}

bool Connection::converse() {
    if (stop_ != Stop::none) return finish_stopping();
    const Instant now = Instant::clock::now();
    const rtr::CacheState current = cache_state(now);
    if (const auto why = session_.outdated(current)) {
        send_away(*why);
        return false;
    }
    if (!deadlines_.has_queried() && proxy::is_signature(input_)) {
        refuse("it sent a PROXY header, but is not in proxy-from");
        return false;
    }

    rtr::Reply reply = session_.receive(input_, current);
    if (reply.kind == Kind::incomplete) {
        if (!input_.empty()) deadlines_.got_half_pdu(now);
        return notify(now) || read(read_size);
    }
    deadlines_.got_whole_pdu();
    note_query(reply);
    if (reply.kind == Kind::wait) {
        deadlines_.query_waits(now);
        return false;
    }
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(reply.consumed));
    if (input_.empty()) input_.shrink_to_fit();
    deadlines_.answered(now);
    // After No Data Available there is nothing for it to take.
    if (reply.kind == Kind::error_sent) {
        pacer_.caught_up();
    } else {
        pacer_.told_of_change(now);
    }
    return act_on(std::move(reply));
}

void Connection::note_query(const rtr::Reply& reply) {
    if (reply.kind != Kind::wait) host_.count_received(rtr::read_header(input_).type);
    if (reply.close || !session_.state().version) return;
    if (was_sent_aspa_) peer_->downgrade.took_aspa();
    if (deadlines_.has_queried()) return;
    note_first_query(false);
    tell(Level::info, fmt::format("connected to {} over {}, in RTR version {}", to_string(listener()),
                                  arrival_.transport_name(), *session_.state().version));
}

bool Connection::act_on(rtr::Reply reply) {
    host_.count_sent(reply.kind);
    SharedBody payload;
    switch (reply.kind) {
        case Kind::table:
            payload = host_.bodies().table(*session_.state().version);
            tell(Level::debug, "gets the full table");
            break;
        case Kind::delta:
            payload = host_.bodies().delta(*session_.state().version, reply.from, address(), debt_);
            if (log::enabled(Level::debug))
                tell(Level::debug, fmt::format("gets the delta since serial {}", reply.from));
            break;
        case Kind::cache_reset:
            tell(Level::info,
                 fmt::format("gets Cache Reset: its Session ID or serial {} is not in history", reply.from));
            break;
        case Kind::error_sent:
            if (reply.close) {
                peer_->last_error = "was sent " + to_string(reply.error);
                report_end(Level::warning, "it " + peer_->last_error);
            }
            tell(reply.close ? Level::warning : Level::info, "was sent " + to_string(reply.error));
            break;
        case Kind::error_received:
            take_error_report(reply.error);
            return false;
        default:
            close(Level::warning, reply.error.text);
            return false;
    }
    close_after_output_ = reply.close;
    output_.emplace(std::move(reply.head), std::move(payload), std::move(reply.tail));
    return true;
}

// Nothing of the delta has been sent yet, so the router can still be told to load the table instead.
bool Connection::decline_delta(std::string_view why) {
    rtr::Reply reply = session_.decline_delta();
    tell(Level::warning, fmt::format("cannot have the delta since serial {}: {}", reply.from, why));
    output_.reset();
    if (reply.kind != Kind::cache_reset) return act_on(std::move(reply));
    host_.count_sent(reply.kind);
    output_.emplace(std::move(reply.head));
    return true;
}

void Connection::take_error_report(const rtr::ErrorReport& report) {
    std::string why = "it reported " + to_string(report).substr(0, longest_error_text);
    if (peer_->downgrade.take(report, session_.state().version, Instant::clock::now())) {
        why += "; it cannot read ASPAs, so it is offered version 1 for the next hour";
    }
    close(Level::warning, why);
}

// A router that gives up in the middle of a response says why, and closes.
void Connection::read_last_words() {
    std::array<std::uint8_t, read_size> bytes;
    for (Io io; io.done() && input_.size() < rtr::max_pdu_size;) {
        io = transport_.read(bytes);
        rtr::append(input_, std::span(bytes).first(io.bytes));
    }
    if (input_.size() < rtr::header_size || rtr::read_header(input_).type != rtr::PduType::error_report) return;
    const rtr::Reply reply = session_.receive(input_, {});
    if (reply.kind == Kind::error_received) take_error_report(reply.error);
}

bool Connection::wants_notify() const {
    const rtr::SharedSnapshot& snapshot = host_.service().snapshot;
    return snapshot && session_.wants_notify(*snapshot);
}

bool Connection::notify(Instant now) {
    if (!wants_notify() || !pacer_.allows(now, host_.settings().notify_interval)) return false;
    pacer_.notified(now);
    output_.emplace(session_.notify(*host_.service().snapshot));
    return true;
}

bool Connection::finish_stopping() {
    const OnStop how = host_.settings().on_stop;
    if (how != OnStop::close && session_.state().version == 2) {
        const auto code = how == OnStop::restart ? rtr::ErrorCode::cache_restart : rtr::ErrorCode::cache_shutdown;
        output_.emplace(rtr::error_report(2, {code}));
        close_after_output_ = true;
        return true;
    }
    if (how == OnStop::close && stop_ == Stop::pass_on && deadlines_.has_queried() && !transport_.is_tls()) {
        phase_ = Phase::parked;
        watch_.reset();
        scheduler_.has_ended(id_);
    } else {
        close(Level::debug, "the cache is stopping");
    }
    return false;
}

}  // namespace ccrtrd::net
