#include "ccrtrd/sources/rule_set.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "url_source.hpp"

namespace ccrtrd::sources {
namespace {

// One for each place, in their order.
using Parts = std::vector<engine::SharedRules>;

Result<engine::SharedRules> shared(Result<slurm::Rules> rules) {
    if (!rules) return std::unexpected(rules.error());
    return std::make_shared<const slurm::Rules>(std::move(*rules));
}

Result<engine::SharedRules> joined(const Parts& parts) {
    if (parts.size() == 1) return parts.front();
    slurm::Rules all;
    for (const engine::SharedRules& part : parts) slurm::append(all, *part);
    if (const Result<> apart = slurm::check_overlap(all); !apart) return std::unexpected(apart.error());
    return shared(std::move(all));
}

}  // namespace

RuleSet::Urls RuleSet::urls() const {
    const std::lock_guard lock(mutex_);
    return urls_;
}

// The name must not give away a password in the URL.
std::string RuleSet::path_of(const std::string& url) const {
    return fmt::format("{}/slurm-{}.json", state_dir_, to_hex(sha256(as_bytes(url))));
}

void RuleSet::recall(const std::string& url) {
    if (state_dir_.empty() || urls()[url].good.rules) return;
    const Result<Buffer> text = read_file(path_of(url), slurm::largest_file);
    if (!text) return;
    const Result<engine::SharedRules> rules = shared(slurm::parse(as_text(*text), remote::without_credentials(url)));
    const std::lock_guard lock(mutex_);
    if (rules) urls_[url].good = {*rules};
}

Result<engine::SharedRules> RuleSet::load(const Settings& settings) {
    const auto fetch = [&](const std::string& url) {
        log::info("fetching the SLURM rules of {}", remote::without_credentials(url));
        note(url, Poller(url, settings.urls).fetch(-1, slurm::largest_file).body);
    };
    std::vector<std::string> recalled;
    for (const std::string& place : settings.slurm) {
        if (!remote::is_url(place)) continue;
        recall(place);
        if (urls()[place].good.rules) {
            recalled.push_back(place);
        } else {
            fetch(place);
        }
    }
    Loaded loaded = join(settings.slurm, true);
    // Old rules may overlap a file that has been edited to fit the new ones.
    if (!loaded.rules && !recalled.empty()) {
        std::ranges::for_each(recalled, fetch);
        loaded = join(settings.slurm, true);
    }
    if (!loaded.rules) return std::unexpected(*loaded.trouble);
    return loaded.rules;
}

bool RuleSet::note(const std::string& url, Result<std::optional<Buffer>> body) {
    const std::string name = remote::without_credentials(url);
    const Url before = urls()[url];
    const std::optional<std::string> fetch_fault = body ? std::nullopt : std::optional(name + ": " + body.error());
    const std::optional<Digest> digest = body && *body ? sha256(**body) : before.digest;
    Result<engine::SharedRules> rules;
    if (digest != before.digest) rules = shared(slurm::parse(as_text(**body), name));

    const std::lock_guard lock(mutex_);
    Url& known = urls_[url];
    known.fetch_fault = fetch_fault;
    if (digest == before.digest) return fetch_fault != before.fetch_fault;
    known.fresh = rules ? Copy{*rules, std::make_shared<const Buffer>(std::move(**body))} : Copy{};
    known.content_fault = rules ? std::nullopt : std::optional(rules.error());
    known.digest = digest;
    return true;
}

RuleSet::Loaded RuleSet::join(const std::vector<std::string>& places, bool may_turn_empty) {
    std::set<std::string> with_files;
    Urls known = urls();
    Parts newest;
    Parts last_good;
    std::optional<std::string> trouble;
    for (const std::string& place : places) {
        if (!remote::is_url(place)) {
            const Result<engine::SharedRules> rules = shared(slurm::load(std::span(&place, 1)));
            if (!rules) return {nullptr, rules.error()};
            const bool is_empty = (*rules)->empty() && slurm::files_of(place) == std::vector<std::string>();
            if (!is_empty) with_files.insert(place);
            if (const std::lock_guard lock(mutex_); is_empty && !may_turn_empty && places_with_files_.contains(place)) {
                return {nullptr, place + " has turned empty; if its rules are meant to go, run `ccrtrctl reload`"};
            }
            newest.push_back(*rules);
            last_good.push_back(*rules);
            continue;
        }
        const Url& url = known[place];
        const std::optional<std::string>& fault = url.fetch_fault ? url.fetch_fault : url.content_fault;
        if (!url.fresh.rules && !url.good.rules) return {nullptr, fault.value_or("a SLURM URL has not been fetched")};
        if (!trouble) trouble = fault;
        newest.push_back(url.fresh.rules ? url.fresh.rules : url.good.rules);
        last_good.push_back(url.good.rules ? url.good.rules : url.fresh.rules);
    }

    const Result<engine::SharedRules> rules = joined(newest);
    if (!rules) return {newest == last_good ? nullptr : joined(last_good).value_or(nullptr), rules.error()};
    const std::lock_guard lock(mutex_);
    places_with_files_ = std::move(with_files);
    for (const std::string& place : places) {
        const auto url = urls_.find(place);
        if (url == urls_.end() || !url->second.fresh.rules || url->second.fresh.rules != known[place].fresh.rules)
            continue;
        url->second.good = std::exchange(url->second.fresh, {});
    }
    return {*rules, trouble};
}

std::optional<std::string> RuleSet::store() {
    for (const auto& [url, known] : urls()) {
        if (!known.good.unstored) continue;
        const Buffer& body = *known.good.unstored;
        const auto fill = [&body](int fd) { return write_all(fd, body); };
        const Result<> stored = state_dir_.empty() ? Result<>() : replace_file(path_of(url), fill);
        if (!stored)
            return fmt::format("cannot store the rules of {}: {}", remote::without_credentials(url), stored.error());
        const std::lock_guard lock(mutex_);
        if (urls_[url].good.unstored == known.good.unstored) urls_[url].good.unstored.reset();
    }
    return std::nullopt;
}

}  // namespace ccrtrd::sources
