#include "ccrtrd/sources/url_source.hpp"

#include <climits>

#include <poll.h>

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

UrlSource::UrlSource(std::string url, UrlSettings settings, const Wakeup& news)
    : url_(std::move(url)), settings_(std::move(settings)), news_(news), thread_(&UrlSource::work, this) {}

UrlSource::~UrlSource() {
    stop_.signal();
    thread_.join();
}

void UrlSource::refresh() {
    forget_ = true;
    hurry_.signal();
}

void UrlSource::deliver(engine::Cache& cache, std::size_t index) {
    std::unique_lock lock(mutex_);
    std::vector<Attempt> attempts = std::exchange(attempts_, {});
    lock.unlock();
    for (Attempt& one : attempts) {
        const Now now = Now::read();
        if (one.arrival) refusal_ = cache.offer(index, std::move(*one.arrival), now);
        // It has to come again, for when the clock gets there.
        if (refusal_ && refusal_->cause == engine::Cause::ahead) forget_ = true;
        cache.report(index, {std::move(one.trouble), refusal_});
        cache.count_fetch(index, one.status, now.wall);
    }
}

UrlSource::Attempt UrlSource::attempt(remote::Fetched fetched) {
    if (!fetched.body) return {fetched.status, std::move(fetched.body.error())};
    if (!*fetched.body) return {fetched.status};
    const Now now = Now::read();
    // With no date of its own or from the server, the same body must not look newer at each fetch.
    const Digest digest = sha256(**fetched.body);
    const bool repeat = std::exchange(digest_, digest) == digest;
    if (!repeat) first_seen_ = now.wall;
    Result<Dataset> data = decode(std::move(**fetched.body), fetched.modified.value_or(first_seen_));
    // A body with no length may have been cut unnoticed, and a 304 would keep it so.
    known_ = data ? std::move(fetched.validators) : remote::Validators{};
    return {fetched.status, std::nullopt,
            engine::Arrival{remote::without_credentials(url_), std::move(data), now.steady, repeat}};
}

void UrlSource::work() {
    const Random random = system_random();
    for (unsigned failures = 0;;) {
        if (forget_.exchange(false)) known_ = {};
        remote::Fetched fetched;
        try {
            fetched = remote::fetch({.url = url_,
                                     .ca_file = settings_.ca_file,
                                     .timeout = settings_.timeout,
                                     .known = known_,
                                     .stop_fd = stop_.fd()});
        } catch (const std::bad_alloc&) {
            fetched.body = fail("there is not enough memory to fetch it");
        }
        failures = fetched.body ? 0 : failures + 1;
        const auto delay = fetch_delay(settings_.poll, failures, fetched.retry_after, random());
        Attempt made = attempt(std::move(fetched));
        {
            const std::lock_guard lock(mutex_);
            attempts_.push_back(std::move(made));
        }
        news_.signal();

        std::array waits{pollfd{stop_.fd(), POLLIN}, pollfd{hurry_.fd(), POLLIN}};
        ::poll(waits.data(), waits.size(), static_cast<int>(std::min<std::int64_t>(delay.count(), INT_MAX)));
        if (waits[0].revents != 0) return;
        hurry_.clear();
    }
}

}  // namespace ccrtrd::sources
