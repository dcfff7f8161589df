#pragma once

#include <variant>

#include "ccrtrd/engine/admission.hpp"
#include "ccrtrd/engine/exception.hpp"
#include "ccrtrd/engine/local_rules.hpp"
#include "ccrtrd/engine/problem.hpp"
#include "ccrtrd/engine/stored_state.hpp"
#include "rtr/router_session.hpp"

// All that the engine can be told.
namespace ccrtrd::engine {

// Of one thread that reads. What comes from one that a reload has replaced is ignored.
using ReaderId = std::uint64_t;

// Counts the reloads. A source's report says which one it had heard of when it began to look.
using Round = std::uint64_t;

struct SourceSpec {
    enum class Kind { local, url, rtr, leader };

    ReaderId id = 0;
    std::string name;  // holds no secret, and is no other source's
    Kind kind = Kind::local;
};

struct ExtraSpec {
    ReaderId id = 0;
    ExtraSettings settings;  // Its `source` holds no secret, and is no other set's.
};

struct Settings {
    Policy policy;
    std::vector<SourceSpec> sources;  // the preferred first; all of them leaders, or none
    SharedRules rules = std::make_shared<const slurm::Rules>();
    ReaderId rules_reader = 0;
    SharedProtectedRoutes protect = std::make_shared<const ProtectedRoutes>();
    ReaderId protect_reader = 0;
    std::vector<ExtraSpec> extras;

    [[nodiscard]] bool follows() const { return !sources.empty() && sources.front().kind == SourceSpec::Kind::leader; }
};

// A reader begins to wait for a file system or a server, or has ceased to.
struct Reading {
    ReaderId reader = 0;
    bool waits = true;
    bool has_new_file = false;  // It is about to decode one.
};

// A source is about to read its first file. The reply says whether the stored table was made with it.
struct FileFound {
    ReaderId reader = 0;
    FileStamp stamp = 0;
};

// A file that a source has read. The reply says whether it is refused.
struct FileRead {
    ReaderId reader = 0;
    std::string file;
    Result<std::shared_ptr<Dataset>> data;
    Instant began;
    bool repeat = false;                 // It looked unchanged, and was read only to be sure.
    bool foremost = true;                // No newer file of its source stands refused, so `accept` can mean this one.
    std::optional<Digest> undated_body;  // as in LastFile
    FileHash hash;
    FileStamp stamp = 0;
    bool exported = false;  // Its server says that it is another ccrtrd's export.
};

// A look at a file or a folder, or a fetch, has ended.
struct Looked {
    ReaderId reader = 0;
    Round round = 0;
    std::optional<std::string> trouble;  // why it has nothing to offer
    std::optional<Refusal> refusal;      // of the file that would be in use otherwise
    std::optional<int> http_status;      // 0 if no response came
};

// A query to an RTR cache has ended.
struct Answered {
    struct NoData {};
    struct Failure {
        std::string text;
    };

    ReaderId reader = 0;
    Round round = 0;
    std::variant<rtr::RouterState, NoData, Failure> answer;
};

struct RulesRead {
    ReaderId reader = 0;
    SharedRules rules;                   // null if those in use are to stay
    std::optional<std::string> trouble;  // why some rules are not the newest
};

struct ProtectRead {
    ReaderId reader = 0;
    Result<SharedProtectedRoutes> routes;
};

// A reload. The reply comes when the sources have been read again, or have had their time.
struct Reload {
    Round round = 0;
    std::optional<Settings> settings;    // nothing if it failed
    std::optional<std::string> trouble;  // what is wrong with the config file
};

// Why the state file and the journal cannot be written, if so.
struct StoreTrouble {
    std::optional<std::string> state;
    std::optional<std::string> journal;

    bool operator==(const StoreTrouble&) const = default;
};

// What the routers' and the routes' threads have found. It replaces what they found before.
struct OtherProblems {
    std::vector<Problem> problems;
};

// `ccrtrctl accept`. A dry run changes nothing, and only gives the effect.
struct Accept {
    std::optional<AcceptId> id;  // It may be left out if no more than one hold or file waits.
    bool dry_run = false;
};

// `ccrtrctl hold`
struct ExtendHold {
    std::optional<AcceptId> id;  // It may be left out if there is only one hold.
    Seconds duration{};
    bool dry_run = false;
};

// `ccrtrctl exception allow` and `ignore`
struct AddException {
    slurm::Rule rule;  // only `what` and `comment` count
    Seconds duration{};
    std::string by;
    bool dry_run = false;
};

// `ccrtrctl exception remove`
struct RemoveException {
    ExceptionId id = 0;
    std::string by;
    bool dry_run = false;
};

using Command = std::variant<Accept, ExtendHold, AddException, RemoveException>;

using RequestId = std::uint64_t;

struct Input {
    std::variant<Reading, FileFound, FileRead, Looked, Answered, RulesRead, ProtectRead, Reload, StoreTrouble,
                 OtherProblems, Accept, ExtendHold, AddException, RemoveException>
        what;
    RequestId request = 0;
};

// What a command did to the table that routers get, or in a dry run would do.
struct Effect {
    rtr::SharedTable before;
    std::shared_ptr<const rtr::Delta> delta;
    rtr::Serial serial = 0;  // of the table that routers now get
};

// Each FileFound, FileRead, Reload and Command gets exactly one.
struct Reply {
    RequestId request = 0;
    std::optional<Refusal> refusal;      // of a file
    Result<std::string> message;         // of a command: what was done
    std::optional<Effect> effect;        // of a dry run or a command on an exception, if there is a table
    std::optional<Exception> exception;  // the one that was made or removed
    std::vector<std::string> warnings;
    std::vector<std::string> risks;  // of a new exception: why it should need the operator's --force
    bool known_file = false;
};

}  // namespace ccrtrd::engine
