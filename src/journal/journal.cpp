#include "ccrtrd/journal/journal.hpp"

#include <condition_variable>
#include <future>
#include <mutex>

#include "questions/queries.hpp"
#include "writing/journal_file.hpp"

namespace ccrtrd::journal {
namespace {

// If the thread falls further behind than this, what it misses becomes a gap.
constexpr std::size_t most_queued_entries = 10'000;
constexpr std::size_t most_queued_records = 4'000'000;

constexpr Seconds longest_question{60};
constexpr Seconds longest_aside{2};
constexpr Seconds longest_last_write{5};

// An impact takes milliseconds as a rule. A question about changes waits that moment, so that its answer is whole.
class NewestImpact {
public:
    void await(rtr::Serial serial) {
        const std::lock_guard lock(mutex_);
        awaited_ = serial;
        patient_until_ = Instant::clock::now() + Seconds(1);
    }

    void has_come(rtr::Serial serial) {
        const std::lock_guard lock(mutex_);
        reported_ = serial;
        changed_.notify_all();
    }

    void wait() {
        std::unique_lock lock(mutex_);
        const Instant deadline = patient_until_;
        changed_.wait_until(lock, deadline, [this] { return awaited_ == reported_; });
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::optional<rtr::Serial> awaited_;
    std::optional<rtr::Serial> reported_;
    Instant patient_until_;
};

}  // namespace

// What the thread works with. It shares it, since it may be left behind.
struct Journal::Shared {
    Shared(const std::string& state_dir, const Limits& limits) : journal_file(state_dir, limits) {}

    JournalFile journal_file;
    NewestImpact newest_impact;
    std::mutex impact_order;
    std::atomic<std::size_t> queued_entries = 0;
    std::atomic<std::size_t> queued_records = 0;
    std::atomic<bool> has_dropped = false;
    std::atomic<bool> is_behind = false;  // The last entry was dropped since the queue was full.
    std::atomic<bool> was_serving = false;
    std::atomic<bool> has_begun = false;
    std::atomic<bool> has_stopped = false;
};

Journal::Journal(const std::string& state_dir, const Limits& limits)
    : shared_(std::make_shared<Shared>(state_dir, limits)) {}

bool Journal::is_on_disk() const { return shared_->journal_file.is_on_disk(); }

std::optional<std::string> Journal::trouble() const {
    const std::optional<std::string> trouble = shared_->journal_file.trouble();
    return !trouble && shared_->is_behind ? falls_behind : trouble;
}

void Journal::begin(Stored stored) {
    worker_.post(
        [shared = shared_, stored = std::move(stored), now = Now::read()] { shared->journal_file.begin(stored, now); });
    shared_->has_begun = true;
}

void Journal::write(Entry entry) {
    // An exception from here on drops the entry too.
    entry.follows_loss = shared_->has_dropped.exchange(true);
    if (shared_->queued_entries >= most_queued_entries || shared_->queued_records >= most_queued_records) {
        if (shared_->is_behind) return;
        // Questions that come after this must not be told that the last table in the queue is still being served.
        worker_.post([shared = shared_, now = entry.now] { shared->journal_file.interrupt(now); });
        shared_->is_behind = true;
        return log::error("{}; routers are served all the same", falls_behind);
    }
    shared_->is_behind = false;
    if (entry.awaits_impact) shared_->newest_impact.await(entry.serial);
    const bool was_serving = shared_->was_serving.exchange(entry.serving);
    const auto has_no_delta = [](const Publication& one) { return !one.step; };
    if (!was_serving || std::ranges::any_of(entry.publications, has_no_delta)) entry.kept_table = entry.table.lock();
    const std::size_t records = entry.records();
    std::function<void()> job = [shared = shared_, entry = std::move(entry), records]() mutable {
        --shared->queued_entries;
        shared->queued_records -= records;
        shared->journal_file.write(std::move(entry));
    };
    ++shared_->queued_entries;
    shared_->queued_records += records;
    worker_.post(std::move(job));
    shared_->has_dropped = false;
}

void Journal::note(Happening happening) {
    if (!shared_->has_begun) return;
    worker_.post([shared = shared_, happening = std::move(happening), now = Now::read()] {
        shared->journal_file.note(happening, now);
    });
}

std::unique_lock<std::mutex> Journal::order_impacts() { return std::unique_lock(shared_->impact_order); }

void Journal::add_impact(ImpactReport report) {
    const auto in_order = order_impacts();
    if (!shared_->has_begun || shared_->has_stopped || shared_->queued_entries >= most_queued_entries) return;
    const rtr::Serial serial = report.serial;
    worker_.post([shared = shared_, report = std::move(report)]() mutable {
        shared->journal_file.add_impact(std::move(report), Now::read());
    });
    shared_->newest_impact.has_come(serial);
}

void Journal::set_limits(const Limits& limits) {
    worker_.post([shared = shared_, limits] { shared->journal_file.set_limits(limits); });
}

void Journal::stop() {
    const Instant deadline = Instant::clock::now() + (shared_->journal_file.hangs() ? Seconds(0) : longest_last_write);
    shared_->has_stopped = true;
    if (shared_->has_begun) {
        const auto closed = std::make_shared<std::promise<void>>();
        const std::future<void> done = closed->get_future();
        worker_.post([shared = shared_, closed, now = Now::read()] {
            shared->journal_file.close(now, !shared->has_dropped);
            closed->set_value();
        });
        done.wait_until(deadline);
    }
    worker_.end_by(std::max(deadline, Instant::clock::now() + std::chrono::milliseconds(100)));
}

template <class Question>
auto Journal::ask(Seconds patience, Question question) {
    using Result = decltype(question(std::declval<JournalDb&>()));
    const auto unavailable = [](const std::string& why) -> Result {
        return std::unexpected(Fault{Fault::Kind::unavailable, "the journal cannot be read: " + why});
    };
    if (!shared_->has_begun || shared_->has_stopped) return unavailable("the cache is starting or stopping");
    if (shared_->journal_file.hangs()) return unavailable("its file system does not answer");

    const auto promise = std::make_shared<std::promise<Result>>();
    std::future<Result> answer = promise->get_future();
    worker_.post([shared = shared_, weak = std::weak_ptr(promise), question = std::move(question), unavailable] {
        const auto wanted = weak.lock();
        if (!wanted) return;
        std::optional<Result> found;
        const auto fault = shared->journal_file.attempt([&](JournalDb& db) { found = question(db); }, Now::read());
        wanted->set_value(fault ? unavailable(*fault) : std::move(*found));
    });
    if (answer.wait_for(patience) != std::future_status::ready) return unavailable("it is busy; try again");
    return answer.get();
}

Answer<PastTable> Journal::table_at(Time time, const verify::Selector& selector) {
    return ask(longest_question,
               [=, now = Now::read().wall](JournalDb& db) { return queries::table_at(db, time, selector, now); });
}

Answer<Story> Journal::story(const rtr::Prefix& route, std::optional<rtr::Asn> origin, When when,
                             const PathCheck& path) {
    return ask(longest_question, [=, now = Now::read().wall](JournalDb& db) {
        return queries::story(db, route, origin, when, now, path);
    });
}

Answer<ChangePage> Journal::changes(const Window& window, const verify::Selector& selector) {
    if (!window.cursor) shared_->newest_impact.wait();
    return ask(longest_question, [=](JournalDb& db) { return queries::changes(db, window, selector); });
}

Answer<Page<PastEvent>> Journal::events(const Window& window) {
    return ask(longest_question, [=](JournalDb& db) { return queries::events(db, window); });
}

Answer<Activity> Journal::activity(Time since, Time until, std::size_t most_buckets) {
    return ask(longest_question,
               [=](JournalDb& db) -> Answer<Activity> { return queries::activity(db, since, until, most_buckets); });
}

Answer<std::vector<RepositoryHistory>> Journal::repositories(Time since, Time until, Seconds bucket) {
    return ask(longest_question, [=](JournalDb& db) -> Answer<std::vector<RepositoryHistory>> {
        return repository_history(db.database(), since, until, bucket);
    });
}

Answer<verify::Impact> Journal::impact_lists(Sequence change, std::size_t limit) {
    return ask(longest_question,
               [=](JournalDb& db) -> Answer<verify::Impact> { return db.impacts().lists_of(change, limit); });
}

Answer<std::map<rtr::Serial, ChangeHead>> Journal::last_changes(std::size_t count) {
    shared_->newest_impact.wait();
    return ask(longest_aside, [=](JournalDb& db) -> Answer<std::map<rtr::Serial, ChangeHead>> {
        return queries::last_changes(db, count);
    });
}

}  // namespace ccrtrd::journal
