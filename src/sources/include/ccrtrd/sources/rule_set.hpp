#pragma once

#include <map>
#include <mutex>
#include <set>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/engine/local_rules.hpp"
#include "ccrtrd/sources/settings.hpp"

namespace ccrtrd::sources {

// Joins the SLURM rules of files, folders and URLs. It keeps each URL's last good rules, over reloads and, with a
// state folder, over restarts. Any thread may call it.
class RuleSet {
public:
    explicit RuleSet(std::string state_dir) : state_dir_(std::move(state_dir)) {}

    // For a start or a reload. A URL is fetched only if there are no rules of it that will do.
    Result<engine::SharedRules> load(const Settings& settings);

    struct Loaded {
        engine::SharedRules rules;  // null if no set is good
        std::optional<std::string> trouble;
    };
    // Reads the local ones, and takes what note() was told. A URL whose new rules are bad keeps its last good ones.
    // A folder that has turned empty is a fault, since that is more often an accident than a wish for no rules.
    Loaded update(const std::vector<std::string>& places) { return join(places, false); }

    // Of a fetch. No body means that it has not changed. Returns whether update() has anything new to say.
    bool note(const std::string& url, Result<std::optional<Buffer>> body);

    // Whether its last body could be parsed.
    [[nodiscard]] bool is_sound(const std::string& url) const { return !urls()[url].content_fault; }

    // Writes the bodies of good rules to the state folder. Returns why it could not, if so.
    std::optional<std::string> store();

private:
    struct Copy {
        engine::SharedRules rules;
        std::shared_ptr<const Buffer> unstored;
    };

    struct Url {
        Copy good;
        Copy fresh;  // fetched, and not yet seen to fit the others
        std::optional<Digest> digest;
        std::optional<std::string> fetch_fault;
        std::optional<std::string> content_fault;
    };

    using Urls = std::map<std::string, Url>;

    [[nodiscard]] Urls urls() const;
    [[nodiscard]] std::string path_of(const std::string& url) const;
    void recall(const std::string& url);
    Loaded join(const std::vector<std::string>& places, bool may_turn_empty);

    const std::string state_dir_;
    mutable std::mutex mutex_;
    Urls urls_;
    std::set<std::string> places_with_files_;  // when the rules were last good
};

}  // namespace ccrtrd::sources
