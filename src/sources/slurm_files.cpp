#include "slurm_files.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::sources {

SlurmFiles::SlurmFiles(std::vector<std::string> places, std::shared_ptr<RuleSet> rules)
    : places_(std::move(places)), rules_(std::move(rules)), watcher_(slurm::is_slurm_name) {}

bool SlurmFiles::look(Link& link) {
    FileGroup::Listing listing;
    for (const std::string& place : places_) {
        if (remote::is_url(place)) continue;
        link.begin_wait();
        const bool closed = watcher_.watch_file(place);
        watcher_.watch_candidates(place);
        // A folder changes a file at a time, as in a `git checkout`. So a closed file there says nothing of the others.
        for (const std::string& file : slurm::files_of(place).value_or(std::vector{place})) {
            listing[file] = closed && file == place;
        }
    }
    watcher_.end_look();
    return files_.look_at(listing);
}

void SlurmFiles::read(Link& link, bool anew) {
    if (!watcher_.begin_look(Instant::clock::now(), anew)) return;
    due_ |= look(link) || anew;
    if (due_ && files_.is_finished()) load(link);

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
    // A change that began during the reading may have left it with a part of the rules.
    if (look(link)) return;
    due_ = !loaded.rules;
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
