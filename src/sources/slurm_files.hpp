#pragma once

#include "ccrtrd/base/signature.hpp"
#include "ccrtrd/sources/rule_set.hpp"
#include "notifier.hpp"
#include "url_source.hpp"

namespace ccrtrd::sources {

// Watches the SLURM files and folders, and tells the engine of all rules. While one is bad, the last good rules stand.
class SlurmFiles final : public Source {
public:
    SlurmFiles(std::vector<std::string> places, std::shared_ptr<RuleSet> rules);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override;

private:
    using Signatures = std::map<std::string, std::optional<Signature>>;

    struct Listing {
        Signatures named;  // the files that --slurm names
        Signatures in_folders;
    };

    // Returns whether a writer is known to have finished a file in `found.named`.
    bool list(Listing& found, Link& link);
    void note_change_in_folder();
    void load(Link& link);

    std::vector<std::string> places_;
    std::shared_ptr<RuleSet> rules_;
    Notifier notifier_;
    Listing listing_;
    // A folder changes a file at a time, as in a `git checkout`. So it is read only once it has been quiet till then.
    std::optional<Instant> quiet_at_;
    bool due_ = false;
    bool doubtful_ = false;  // They were read so soon after a change that they must be read once more.
    bool failed_ = false;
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
