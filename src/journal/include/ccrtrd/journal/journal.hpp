#pragma once

#include <map>
#include <mutex>

#include "ccrtrd/base/worker.hpp"
#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/journal/entry.hpp"

namespace ccrtrd::journal {

// Remembers what was served, and why. One thread of low priority does all its work in order, so a question sees all
// that was told before it, and no trouble with it reaches routers. Any thread may call it.
class Journal {
public:
    // With no folder, or limits that keep nothing, it keeps a day in memory.
    Journal(const std::string& state_dir, const Limits& limits);

    [[nodiscard]] bool is_on_disk() const;

    // These return at once. begin() comes first.
    void begin(Stored stored);
    void write(Entry entry);
    void note(Happening happening);
    // add_impact() waits while the result exists. So an entry that is written meanwhile comes before its impact.
    [[nodiscard]] std::unique_lock<std::mutex> order_impacts();
    void add_impact(ImpactReport report);
    void set_limits(const Limits& limits);

    // Gives what is still unwritten a few seconds.
    void stop();

    // Why it cannot be written, if so.
    [[nodiscard]] std::optional<std::string> trouble() const;

    // These wait for its thread, but not for one that hangs.
    Answer<PastTable> table_at(Time time, const verify::Selector& selector);
    Answer<Story> story(const rtr::Prefix& route, std::optional<rtr::Asn> origin, When when, const PathCheck& path);
    Answer<ChangePage> changes(const Window& window, const verify::Selector& selector);
    Answer<Page<PastEvent>> events(const Window& window);
    // `since` must be no later than `until`, and there must be at least one bucket.
    Answer<Activity> activity(Time since, Time until, std::size_t most_buckets);
    Answer<std::vector<RepositoryHistory>> repositories(Time since, Time until, Seconds bucket);
    // The first `limit` of each list. The counts are in the change's head.
    Answer<verify::Impact> impact_lists(Sequence change, std::size_t limit);
    // The newest so many, by their serials. It waits only a moment.
    Answer<std::map<rtr::Serial, ChangeHead>> last_changes(std::size_t count);

private:
    struct Shared;

    template <class Question>
    auto ask(Seconds patience, Question question);

    std::shared_ptr<Shared> shared_;
    Worker worker_{"journal", Thread::Priority::low};
};

}  // namespace ccrtrd::journal
