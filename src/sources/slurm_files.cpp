#include "slurm_files.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::sources {

SlurmFiles::SlurmFiles(std::vector<std::string> places, std::shared_ptr<RuleSet> rules)
    : places_(std::move(places)), rules_(std::move(rules)), notifier_(slurm::is_slurm_name) {}

void SlurmFiles::note_change_in_folder() {
    constexpr Seconds quiet_time{2};
    quiet_at_ = Instant::clock::now() + quiet_time;
    due_ = true;
}

bool SlurmFiles::list(Listing& found, Link& link) {
    bool written = false;
    for (const std::string& place : places_) {
        if (remote::is_url(place)) continue;
        link.begin_wait();
        written |= notifier_.watch_file(place);
        if (!notifier_.watch_candidates(place).empty()) note_change_in_folder();
        for (const std::string& file : slurm::files_of(place).value_or(std::vector{place})) {
            link.begin_wait();
            (file == place ? found.named : found.in_folders)[file] = Signature::of(file);
        }
    }
    return written;
}

void SlurmFiles::wait(Link& link) {
    link.wait(notifier_.fd(), std::min(notifier_.next_look(), quiet_at_.value_or(Instant::max())));
}

void SlurmFiles::read(Link& link, bool anew) {
    const Instant began = Instant::clock::now();
    if (!notifier_.begin_look(began, anew || (quiet_at_ && began >= *quiet_at_))) return;
    Listing listing;
    const bool written = list(listing, link);
    notifier_.end_look();
    if (listing.in_folders != listing_.in_folders) note_change_in_folder();
    if (quiet_at_ && began >= *quiet_at_) quiet_at_.reset();

    const Signature::Moment now = std::chrono::system_clock::now();
    const auto is_recent = [&](const auto& entry) { return entry.second && entry.second->is_recent(now); };
    const bool recent = std::ranges::any_of(listing.named, is_recent);
    due_ |= anew || written || listing.named != listing_.named || failed_ || (doubtful_ && !recent);
    listing_ = std::move(listing);
    if (due_ && !quiet_at_) {
        due_ = false;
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
    // A change that began during the reading may have left it with a part of the rules.
    Listing after;
    due_ |= list(after, link);
    if (after.in_folders != listing_.in_folders) return note_change_in_folder();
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
