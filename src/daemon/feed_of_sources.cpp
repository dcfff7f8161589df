#include "ccrtrd/sources/local_source.hpp"
#include "ccrtrd/sources/slurm_files.hpp"
#include "feed.hpp"

namespace ccrtrd::daemon {
namespace {

// Two URLs may differ only in what is hidden.
std::vector<std::string> names_of(const std::vector<std::string>& given) {
    std::vector<std::string> names;
    for (const std::string& source : given) {
        std::string name = remote::is_url(source) ? remote::without_credentials(source) : source;
        if (std::ranges::count(names, name) > 0) name += fmt::format(" ({})", names.size() + 1);
        names.push_back(std::move(name));
    }
    return names;
}

class SourceFeed final : public Feed {
public:
    SourceFeed(const Config& config, slurm::Rules rules, std::optional<engine::Memory> stored, const Wakeup& news)
        : news_(news),
          cache_(config.policy, names_of(config.sources), system_random(), std::move(stored), Now::read()),
          slurm_({}, notifier_) {
        reconfigure(config, std::move(rules));
    }

    [[nodiscard]] int fd() const override { return notifier_.fd(); }
    engine::Decider& decider() override { return cache_; }

    void gather() override {
        notifier_.begin_round(Instant::clock::now());
        if (auto rules = slurm_.look()) cache_.set_rules(std::move(*rules));
        for (std::size_t index = 0; index < sources_.size(); ++index) sources_[index].source->deliver(cache_, index);
        notifier_.end_round();
    }

    void add_problems(engine::Status& status) const override {
        if (!slurm_.trouble()) return;
        status.problems.push_back({"slurm", "the last good SLURM rules are still in use: " + *slurm_.trouble(),
                                   "Mend the file. It is read again as soon as it is saved."});
    }

    void reconfigure(const Config& config, slurm::Rules rules) override {
        refresh();
        std::vector<Given> before = std::exchange(sources_, {});
        for (const std::string& where : config.sources) {
            const bool url = remote::is_url(where);
            const auto old = std::ranges::find(before, where, &Given::where);
            if (old != before.end() && (!url || config.urls == urls_)) {
                sources_.push_back(std::move(*old));
            } else if (url) {
                sources_.push_back({where, std::make_unique<sources::UrlSource>(where, config.urls, news_)});
            } else {
                sources_.push_back({where, std::make_unique<sources::LocalSource>(where, notifier_)});
            }
        }
        urls_ = config.urls;
        slurm_ = {config.slurm, notifier_};
        cache_.configure(config.policy, names_of(config.sources));
        cache_.set_rules(std::move(rules));
    }

    void refresh() override {
        notifier_.look_soon();
        for (const Given& given : sources_) given.source->refresh();
    }

    Result<std::string> accept() override { return cache_.accept(Now::read()); }

private:
    struct Given {
        std::string where;
        std::unique_ptr<sources::Source> source;
    };

    const Wakeup& news_;
    engine::Cache cache_;
    sources::Notifier notifier_;
    sources::SlurmFiles slurm_;
    sources::UrlSettings urls_;
    std::vector<Given> sources_;
};

}  // namespace

std::unique_ptr<Feed> feed_of_sources(const Config& config, slurm::Rules rules, std::optional<engine::Memory> stored,
                                      const Wakeup& news) {
    return std::make_unique<SourceFeed>(config, std::move(rules), std::move(stored), news);
}

}  // namespace ccrtrd::daemon
