// Carries out what the RTR session decides.
#include "ccrtrd/formats/proxy.hpp"
#include "connection.hpp"

namespace ccrtrd::net {
namespace {

using Kind = rtr::Reply::Kind;

constexpr std::size_t longest_error_text = 300;
constexpr Seconds downgrade_time = std::chrono::hours(1);

}  // namespace

rtr::Offer Connection::offer(Instant now) const {
    rtr::Offer offer{
        .snapshot = host_.service.snapshot.get(),
        .loading = host_.service.loading,
        .max_version = std::min(host_.settings.max_version, router_.max_version.value_or(rtr::newest_version)),
        .timers = host_.settings.timers};
    offer.catching_up = host_.service.follower && now - query_waits_since_.value_or(now) < catch_up_time;
    if (!session_.state().version && now < peer_->downgraded_until) {
        offer.max_version = std::min<rtr::Version>(offer.max_version, 1);
    }
    if (!input_.empty() && input_.front() == 0)
        offer.fresh_session = static_cast<rtr::SessionId>(1 + host_.random() % 65'535);
    return offer;
}

bool Connection::converse() {
    if (stop_ != Stop::none) return finish_stopping();
    const Instant now = Instant::clock::now();
    const rtr::Offer current = offer(now);
    if (const auto why = session_.outdated(current)) {
        close(Level::info, *why);
        return false;
    }
    if (!has_queried_ && proxy::is_signature(input_)) {
        ++host_.counters.refused;
        close(Level::warning, "it sent a PROXY header, but is not in proxy-from");
        return false;
    }

    rtr::Reply reply = session_.receive(input_, current);
    if (reply.kind == Kind::incomplete) {
        if (!input_.empty() && !half_pdu_since_) half_pdu_since_ = now;
        return notify(now) || read(read_size);
    }
    half_pdu_since_.reset();
    note_query(reply);
    if (reply.kind == Kind::wait) {
        if (!query_waits_since_) query_waits_since_ = now;
        return false;
    }
    query_waits_since_.reset();
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(reply.consumed));
    if (input_.empty()) input_.shrink_to_fit();
    answered_at_ = now;
    return act_on(std::move(reply));
}

void Connection::note_query(const rtr::Reply& reply) {
    const auto type = static_cast<std::size_t>(rtr::read_header(input_).type);
    auto& received = host_.counters.pdus_received;
    if (reply.kind != Kind::wait && type < received.size()) ++received[type];
    if (reply.close || !session_.state().version) return;
    if (was_sent_aspa_) peer_->took_aspa = true;
    if (std::exchange(has_queried_, true)) return;
    host_.has_queried(id_);
    tell(Level::info, fmt::format("connected to {} over {}, in RTR version {}", to_string(origin_.listener),
                                  transport_name(), *session_.state().version));
}

bool Connection::act_on(rtr::Reply reply) {
    SharedBody payload;
    switch (reply.kind) {
        case Kind::table:
            ++host_.counters.tables_sent;
            payload = host_.bodies.table(*session_.state().version);
            tell(Level::debug, "gets the full table");
            break;
        case Kind::delta:
            ++host_.counters.deltas_sent;
            payload = host_.bodies.delta(*session_.state().version, reply.from, address(), debt_);
            if (log::enabled(Level::debug))
                tell(Level::debug, fmt::format("gets the delta since serial {}", reply.from));
            break;
        case Kind::cache_reset:
            ++host_.counters.cache_resets_sent;
            tell(Level::info,
                 fmt::format("gets Cache Reset: its Session ID or serial {} is not in history", reply.from));
            break;
        case Kind::error_sent:
            ++host_.counters.errors_sent;
            if (reply.close) peer_->last_error = "was sent " + to_string(reply.error);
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
    ++host_.counters.cache_resets_sent;
    output_.emplace(std::move(reply.head));
    return true;
}

void Connection::take_error_report(const rtr::ErrorReport& report) {
    std::string why = "it reported " + to_string(report).substr(0, longest_error_text);
    // OpenBGPD 7.8 to 8.5 ask for version 2, but know only an obsolete ASPA PDU, and would never load a VRP.
    const bool about_aspa = report.code == rtr::ErrorCode::corrupt_data && report.pdu.size() >= 2 &&
                            rtr::PduType{report.pdu[1]} == rtr::PduType::aspa;
    if (about_aspa && session_.state().version == 2 && !peer_->took_aspa) {
        peer_->downgraded_until = Instant::clock::now() + downgrade_time;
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

bool Connection::notify(Instant now) {
    const rtr::SharedSnapshot& snapshot = host_.service.snapshot;
    if (!snapshot || !session_.wants_notify(*snapshot)) return false;
    if (last_notify_ && now < *last_notify_ + host_.settings.notify_interval) return false;
    last_notify_ = now;
    output_.emplace(session_.notify(*snapshot));
    return true;
}

bool Connection::finish_stopping() {
    const OnStop how = host_.settings.on_stop;
    if (how != OnStop::close && session_.state().version == 2) {
        const auto code = how == OnStop::restart ? rtr::ErrorCode::cache_restart : rtr::ErrorCode::cache_shutdown;
        output_.emplace(rtr::error_report(2, {code}));
        close_after_output_ = true;
        return true;
    }
    if (how == OnStop::close && stop_ == Stop::pass_on && has_queried_ && !transport_.is_tls()) {
        phase_ = Phase::parked;
        watch_.reset();
        host_.has_ended(id_);
    } else {
        close(Level::debug, "the cache is stopping");
    }
    return false;
}

}  // namespace ccrtrd::net
