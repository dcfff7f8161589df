#include "ccrtrd/sources/readers.hpp"

#include <algorithm>

#include "ccrtrd/remote/cache_url.hpp"
#include "local_source.hpp"
#include "protect_file.hpp"
#include "rtr_source.hpp"
#include "slurm_files.hpp"
#include "url_source.hpp"

namespace ccrtrd::sources {
namespace {

using Kind = engine::SourceSpec::Kind;

Kind kind_of(const std::string& where) {
    if (remote::is_cache_url(where)) return Kind::rtr;
    return remote::is_url(where) ? Kind::url : Kind::local;
}

std::unique_ptr<Source> source_at(const std::string& where, const Settings& settings) {
    if (kind_of(where) == Kind::url) return std::make_unique<UrlSource>(where, settings.urls);
    if (kind_of(where) == Kind::rtr) {
        return RtrSource::relay(remote::parse_cache_url(where, settings.urls.tls).value(), settings.urls);
    }
    return std::make_unique<LocalSource>(where);
}

}  // namespace

Readers::Readers(const Settings& settings, const std::shared_ptr<Inbox>& inbox, const std::shared_ptr<RuleSet>& rules,
                 const Readers& before)
    : settings_(settings) {
    const auto add = [&](const std::string& where, Kind kind, const auto& make_source) {
        // Two URLs may differ only in what is hidden.
        std::string name = kind == Kind::local ? where : remote::without_credentials(where);
        const auto has_name = [&](const Entry& entry) { return entry.spec.name == name; };
        if (std::ranges::any_of(entries_, has_name)) name += fmt::format(" ({})", entries_.size() + 1);

        const auto old = std::ranges::find(before.entries_, where, &Entry::where);
        const bool stays = old != before.entries_.end() && old->spec.name == name &&
                           (kind == Kind::local || kind == Kind::leader || settings.urls == before.settings_.urls);
        const std::shared_ptr<Reader> reader =
            stays ? old->reader : std::make_shared<Reader>("source", make_source(), inbox);
        entries_.push_back({where, {reader->link()->id(), std::move(name), kind}, reader});
    };
    for (const std::string& where : settings.sources) {
        add(where, kind_of(where), [&] { return source_at(where, settings); });
    }
    for (const remote::RemoteCache& leader : settings.follow) {
        add(to_string(leader.address), Kind::leader, [&] { return RtrSource::leader(leader); });
    }
    for (const engine::ExtraSettings& set : settings.extras) {
        extras_.push_back(std::make_shared<Reader>("extra", source_at(set.source, settings), inbox));
    }
    // New ones each time, so that rules read before a reload cannot follow those that it has read.
    if (!settings.protect.empty()) {
        protect_ = std::make_shared<Reader>("protect", std::make_unique<ProtectFile>(settings.protect), inbox);
    }
    if (settings.slurm.empty()) return;
    rules_.push_back(std::make_shared<Reader>("slurm", std::make_unique<SlurmFiles>(settings.slurm, rules), inbox));
    for (const std::string& place : settings.slurm) {
        if (!remote::is_url(place)) continue;
        auto source = std::make_unique<SlurmUrl>(place, settings.urls, rules, rules_.front()->link());
        rules_.push_back(std::make_shared<Reader>("slurm-url", std::move(source), inbox));
    }
}

std::vector<Reader*> Readers::all() const {
    std::vector<Reader*> readers;
    readers.reserve(entries_.size() + extras_.size() + rules_.size() + 1);
    if (protect_) readers.push_back(protect_.get());
    for (const Entry& entry : entries_) readers.push_back(entry.reader.get());
    for (const auto& reader : extras_) readers.push_back(reader.get());
    for (const auto& reader : rules_) readers.push_back(reader.get());
    return readers;
}

void Readers::introduce(engine::Settings& settings) const {
    for (const Entry& entry : entries_) settings.sources.push_back(entry.spec);
    for (std::size_t index = 0; index < extras_.size(); ++index) {
        engine::ExtraSettings set = settings_.extras[index];
        if (remote::is_url(set.source)) set.source = remote::without_credentials(set.source);
        settings.extras.push_back({extras_[index]->link()->id(), std::move(set)});
    }
    if (!rules_.empty()) settings.rules_reader = rules_.front()->link()->id();
    if (protect_) settings.protect_reader = protect_->link()->id();
}

void Readers::read_anew(engine::Round round, const rtr::SharedSnapshot& stored) const {
    for (Reader* reader : all()) reader->link()->give({round, settings_.reading, stored});
}

void Readers::stop(Instant deadline) const {
    for (Reader* reader : all()) reader->link()->close();
    for (Reader* reader : all()) reader->stop(deadline);
}

}  // namespace ccrtrd::sources
