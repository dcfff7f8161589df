#include "url_source.hpp"

namespace ccrtrd::sources {

using namespace std::chrono_literals;

std::chrono::milliseconds fetch_delay(Seconds poll, unsigned failures, std::optional<Seconds> retry_after,
                                      std::uint32_t jitter) {
    std::chrono::milliseconds delay = poll;
    if (failures > 0) {
        // Soon at first, since most failures pass; never so late that fresh data would long go unseen.
        const Seconds doubled = std::min<Seconds>(poll, 10s) * (1U << std::min(failures - 1, 16U));
        delay = std::min(doubled, std::max<Seconds>(poll, 10min));
    }
    // A server's word counts, but a wrong one must not stop us for days.
    if (retry_after) delay = std::max<std::chrono::milliseconds>(delay, std::min<Seconds>(*retry_after, 1h));
    // Caches that started together drift apart.
    return delay + delay * (jitter % 1000) / (failures > 0 ? 4000 : 20'000);
}

remote::Fetched Poller::fetch(int stop_fd, std::size_t limit) {
    remote::Fetched fetched = remote::fetch({.url = url_,
                                             .ca_file = settings_.tls.ca,
                                             .timeout = settings_.timeout,
                                             .limit = limit,
                                             .known = known,
                                             .stop_fd = stop_fd,
                                             .certificate = settings_.tls.certificate,
                                             .key = settings_.tls.key});
    failures_ = fetched.body ? 0 : failures_ + 1;
    next_fetch_ = Instant::clock::now() + fetch_delay(settings_.poll, failures_, fetched.retry_after, random_());
    return fetched;
}

UrlSource::UrlSource(const std::string& url, UrlSettings settings)
    : name_(remote::without_credentials(url)), poller_(url, std::move(settings)) {}

void UrlSource::read(Link& link, bool anew) {
    if (!anew && Instant::clock::now() < poller_.next_fetch()) return;
    // A file that is dated ahead has to come again, for when the clock gets there.
    if (anew || (refusal_ && refusal_->cause == engine::Refusal::Cause::ahead)) poller_.known = {};
    link.begin_wait();
    remote::Fetched fetched = poller_.fetch(link.stop_fd());
    if (!link.is_open()) return;

    engine::Looked look{.reader = link.id(), .round = link.order().round, .http_status = fetched.status};
    if (!fetched.body) {
        look.trouble = fetched.body.error();
    } else if (*fetched.body) {
        offer(std::move(fetched), link);
    }
    look.refusal = refusal_;
    link.report({std::move(look)});
}

void UrlSource::offer(remote::Fetched fetched, Link& link) {
    link.begin_decoding();
    DecodingTurn turn;
    turn.keep();
    const Now now = Now::read();
    const Digest digest = sha256(**fetched.body);
    constexpr Time no_date = Time::min();
    engine::FileRead file{
        .file = name_,
        .data = decoder_.decode(std::move(**fetched.body), fetched.modified.value_or(no_date), link.order().options),
        .began = now.steady,
        .repeat = digest_ == digest,
        .exported = fetched.exported};
    std::promise<std::optional<Digest>> hash;
    hash.set_value(digest);
    file.hash = hash.get_future();
    const bool whole = file.data.has_value();
    // The engine knows by the digest whether it has seen this body before, and then keeps its date.
    if (whole && (*file.data)->produced_at == no_date) {
        (*file.data)->produced_at = (*file.data)->as_of = now.wall;
        file.undated_body = digest;
    }
    refusal_ = decoder_.offer(link, std::move(file));
    digest_ = digest;
    // A body with no length may have been cut unnoticed, and a 304 would keep it so.
    poller_.known = whole ? std::move(fetched.validators) : remote::Validators{};
}

}  // namespace ccrtrd::sources
