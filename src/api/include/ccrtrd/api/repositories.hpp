#pragma once

#include "ccrtrd/api/records.hpp"
#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/journal/answers.hpp"

// The API's repositories, and the manifests that vanished with a change.
namespace ccrtrd {

BOOST_DESCRIBE_STRUCT(ManifestLoss, (), (host, lost, of))

}  // namespace ccrtrd

namespace ccrtrd::journal {

BOOST_DESCRIBE_STRUCT(RepositoryHistory::Sample, (), (from, manifests, age_seconds))
BOOST_DESCRIBE_STRUCT(RepositoryHistory, (), (host, samples))

}  // namespace ccrtrd::journal

namespace ccrtrd::api {

// All its members are null where the manifests are not known.
struct Losses {
    std::optional<std::vector<ManifestLoss>> repositories;
    std::optional<std::size_t> manifests_lost;
    std::string manifests_text;
    std::string manifests_advice;

    static Losses of(const std::optional<ManifestLosses>& losses);
};
BOOST_DESCRIBE_STRUCT(Losses, (), (repositories, manifests_lost, manifests_text, manifests_advice))

// The later ones are the worse.
BOOST_DEFINE_ENUM_CLASS(RepositoryState, current, quiet, behind, shrunk, gone)

// A repository as one source sees it.
struct RepositoryAtSource {
    std::string source;
    std::size_t manifests = 0;
    std::optional<Time> newest;
    RepositoryState state{};
    std::string detail;  // the cause of a bad state
};
BOOST_DESCRIBE_STRUCT(RepositoryAtSource, (), (source, manifests, newest, state, detail))

// Its manifests, their date and its state are those at the source in use, or else at the first that has a CCR.
struct Repository {
    std::string host;
    bool anchor = false;
    bool large = false;  // It has 1% of the manifests, or had before it shrank.
    std::size_t manifests = 0;
    std::optional<Time> newest;
    RepositoryState state{};
    std::vector<RepositoryAtSource> sources;
};
BOOST_DESCRIBE_STRUCT(Repository, (), (host, anchor, large, manifests, newest, state, sources))

struct Label {
    std::string source;
    std::string label;
    std::size_t vrps = 0;
};
BOOST_DESCRIBE_STRUCT(Label, (), (source, label, vrps))

// GET /api/v1/repositories
struct Repositories {
    Time time;
    std::vector<Repository> repositories;  // those in trouble first
    std::vector<Label> labels;
    std::vector<std::string> notes;  // on the sources that cannot show their repositories

    static Repositories of(const engine::Status& status, Time now);
};
BOOST_DESCRIBE_STRUCT(Repositories, (), (time, repositories, labels, notes))

// The repositories of these sources' last files, in the order of the API.
std::vector<Repository> repositories_of(std::span<const engine::SourceStatus> sources);

// GET /api/v1/repositories/history
struct RepositoryHistories {
    Kept kept{};
    Time since;
    Time until;
    Seconds bucket_seconds{};
    std::vector<journal::RepositoryHistory> repositories;
};
BOOST_DESCRIBE_STRUCT(RepositoryHistories, (), (kept, since, until, bucket_seconds, repositories))

}  // namespace ccrtrd::api
