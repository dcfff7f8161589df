#include "rtr_source.hpp"

#include "ccrtrd/engine/fit.hpp"

namespace ccrtrd::sources {
namespace {

using std::chrono::milliseconds;
using Answered = engine::Answered;

constexpr milliseconds least_gap{100};
constexpr milliseconds gap_after_false_alarm{1000};

// The client can wait for its cache and for a stop, but not for an order.
constexpr milliseconds longest_deafness{1000};

std::optional<rtr::RouterState> router_state_of(const rtr::SharedSnapshot& stored) {
    if (!stored) return std::nullopt;
    return rtr::RouterState{.session = stored->session, .serial = stored->serial, .table = stored->table};
}

}  // namespace

void Pace::note_answer(Instant now, bool brought_news) {
    const bool false_alarm = now < due_ && !brought_news;
    earliest_ = now + (false_alarm ? gap_after_false_alarm : least_gap);
    // Only an answer at the usual time moves it, or false alarms would pass for usual queries.
    if (now >= due_) due_ = now + interval_;
}

// Only version 2 carries the whole table.
std::unique_ptr<Source> RtrSource::leader(remote::RemoteCache cache) {
    return std::make_unique<RtrSource>(std::move(cache), remote::RtrClient::Options{.lowest_version = 2}, Seconds(1),
                                       true);
}

std::unique_ptr<Source> RtrSource::relay(remote::RemoteCache cache, const UrlSettings& settings) {
    const remote::RtrClient::Options options{.timeout = settings.timeout};
    return std::make_unique<RtrSource>(std::move(cache), options, settings.poll, false);
}

void RtrSource::read(Link& link, bool anew) {
    const rtr::SharedSnapshot stored = std::exchange(link.order().stored, nullptr);
    if (!client_ || options_.max_records != link.order().options.max_records) {
        options_.max_records = link.order().options.max_records;
        options_.stop_fd = link.stop_fd();
        client_.emplace(cache_, options_, router_state_of(stored));
    }
    if (anew || !is_leader_) link.begin_wait();
    Answered answered{link.id(), link.order().round, ask()};
    if (!link.is_open()) return;

    const auto* holding = std::get_if<rtr::RouterState>(&answered.answer);
    const bool news = holding != nullptr && holding->table != last_table_;
    if (news) last_table_ = holding->table;
    pace_.note_answer(Instant::clock::now(), news);
    link.report({std::move(answered)});
}

decltype(Answered::answer) RtrSource::ask() {
    try {
        Result<std::optional<rtr::RouterState>> answer = client_->sync();
        if (!answer) return Answered::Failure{std::move(answer.error())};
        if (!*answer) return Answered::NoData{};
        // A leader's table is passed on as it is, and a ccrtrd sends no such thing.
        const rtr::SharedTable& table = (*answer)->table;
        if (is_leader_ && table != last_table_ && !engine::fits_rtr(*table)) {
            return Answered::Failure{"it sent a record that routers cannot take"};
        }
        return std::move(**answer);
    } catch (const std::bad_alloc&) {
        // It may have stopped in the middle of an answer.
        client_.reset();
        return Answered::Failure{"there is not enough memory for its table"};
    }
}

void RtrSource::wait(Link& link) {
    await_readable(link.stop_fd(), -1, pace_.earliest());
    while (!link.has_order()) {
        const Instant now = Instant::clock::now();
        if (now >= pace_.due()) return;
        if (!client_) return link.wait(-1, pace_.due());
        const milliseconds slice = std::min(std::chrono::ceil<milliseconds>(pace_.due() - now), longest_deafness);
        client_->wait(slice);
        const bool cache_spoke = Instant::clock::now() - now < slice;
        if (cache_spoke) return;
    }
}

}  // namespace ccrtrd::sources
