#pragma once

#include "ccrtrd/base/file_watcher.hpp"
#include "ccrtrd/sources/rule_set.hpp"
#include "url_source.hpp"

namespace ccrtrd::sources {

// Watches the SLURM files and folders, and tells the engine of all rules. While one is bad, the last good rules stand.
class SlurmFiles final : public Source {
public:
    SlurmFiles(std::vector<std::string> places, std::shared_ptr<RuleSet> rules);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(watcher_.fd(), watcher_.next_look()); }

private:
    // Returns whether any file has changed.
    bool look(Link& link);
    void load(Link& link);

    std::vector<std::string> places_;
    std::shared_ptr<RuleSet> rules_;
    FileWatcher watcher_;
    FileGroup files_;
    bool due_ = false;
    std::optional<std::string> store_trouble_;
};

// Fetches one SLURM URL, on a thread of its own so that a server which hangs delays no local edit.
class SlurmUrl final : public Source {
public:
    SlurmUrl(const std::string& url, const UrlSettings& settings, std::shared_ptr<RuleSet> rules,
             std::shared_ptr<Link> files)
        : url_(url), poller_(url, settings), rules_(std::move(rules)), files_(std::move(files)) {}

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(-1, poller_.next_fetch()); }

private:
    std::string url_;
    Poller poller_;
    std::shared_ptr<RuleSet> rules_;
    std::shared_ptr<Link> files_;
};

}  // namespace ccrtrd::sources
