#include "slurm_files.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::sources {

SlurmFiles::SlurmFiles(std::vector<std::string> places, std::shared_ptr<RuleSet> rules)
    : places_(std::move(places)), rules_(std::move(rules)), notifier_(slurm::is_slurm_name) {}

bool SlurmFiles::list(Signatures& found, Link& link) {
    bool written = false;
    for (const std::string& place : places_) {
        if (remote::is_url(place)) continue;
        link.begin_wait();
        written |= notifier_.watch_file(place);
        written |= !notifier_.watch_candidates(place).empty();
        for (const std::string& file : slurm::files_of(place).value_or(std::vector{place})) {
            link.begin_wait();
            found[file] = Signature::of(file);
        }
    }
    return written;
}

void SlurmFiles::read(Link& link, bool anew) {
    if (!notifier_.begin_look(Instant::clock::now(), anew)) return;
    Signatures signatures;
    const bool written = list(signatures, link);
    notifier_.end_look();
    const Signature::Moment now = std::chrono::system_clock::now();
    const auto is_recent = [&](const auto& entry) { return entry.second && entry.second->is_recent(now); };
    const bool recent = std::ranges::any_of(signatures, is_recent);
    if (anew || written || signatures != signatures_ || failed_ || (doubtful_ && !recent)) {
        signatures_ = std::move(signatures);
        doubtful_ = recent && !written;
        load(link);
    }

    link.begin_wait();
    const std::optional<std::string> trouble = rules_->store();
    link.end_wait();
    if (trouble && trouble != store_trouble_) log::error("{}; a restart will need that server", *trouble);
    store_trouble_ = trouble;
}

void SlurmFiles::load(Link& link) {
    RuleSet::Loaded loaded;
    try {
        loaded = rules_->update(places_);
    } catch (const std::bad_alloc&) {
        loaded.trouble = "there is not enough memory to read the new ones";
    }
    failed_ = !loaded.rules;
    // An editor may be half way through saving.
    if (failed_ && doubtful_) return;
    link.report({engine::RulesRead{link.id(), std::move(loaded.rules), std::move(loaded.trouble)}});
}

void SlurmUrl::read(Link& link, bool anew) {
    if (!anew && Instant::clock::now() < poller_.next_fetch()) return;
    remote::Fetched fetched = poller_.fetch(link.stop_fd(), slurm::largest_file);
    if (!link.is_open()) return;
    const bool whole = fetched.body.has_value();
    if (rules_->note(url_, std::move(fetched.body))) files_->give({});
    // A body with no length may have been cut unnoticed, and a 304 would keep it so.
    if (whole) poller_.known = rules_->is_sound(url_) ? std::move(fetched.validators) : remote::Validators{};
}

}  // namespace ccrtrd::sources
