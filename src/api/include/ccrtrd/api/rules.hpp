#pragma once

#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/engine/exception.hpp"

// The API's SLURM rules and exceptions.
namespace ccrtrd::api {

struct SlurmRule {
    std::string file;
    std::string entry;
    std::string rule;
    std::string comment;

    static SlurmRule of(const slurm::Rule& rule) { return {rule.file, rule.entry, describe(rule), rule.comment}; }
};
BOOST_DESCRIBE_STRUCT(SlurmRule, (), (file, entry, rule, comment))

BOOST_DEFINE_ENUM_CLASS(ExceptionKind, allow, ignore, protect)

ExceptionKind kind_of(const engine::Exception& exception);

struct Exception {
    engine::ExceptionId id = 0;
    std::string rule;
    Time since;
    Time until;
    std::string comment;
    std::string by;
    ExceptionKind kind{};
    std::optional<rtr::Prefix> prefix;
    std::optional<unsigned> max_length;
    std::optional<rtr::Asn> asn;
    std::optional<rtr::Asn> aspa;

    static Exception of(const engine::Exception& exception);
};
BOOST_DESCRIBE_STRUCT(Exception, (), (id, rule, since, until, comment, by, kind, prefix, max_length, asn, aspa))

// GET /api/v1/exception/list
struct Exceptions {
    Time time;
    std::size_t total = 0;
    std::vector<Exception> exceptions;
    std::vector<engine::ExceptionId> unneeded;
    std::vector<Exception> suspended;
};
BOOST_DESCRIBE_STRUCT(Exceptions, (), (time, total, exceptions, unneeded, suspended))

// POST /api/v1/exception/allow, /api/v1/exception/ignore and /api/v1/exception/remove
struct ExceptionDone {
    std::string message;
    bool dry_run = false;
    std::optional<rtr::Serial> serial;
    std::optional<Exception> exception;
    std::vector<std::string> warnings;
    std::vector<std::string> risks;
    std::optional<verify::Impact> impact;
    Inline<Delta> delta;
};
BOOST_DESCRIBE_STRUCT(ExceptionDone, (), (message, dry_run, serial, exception, warnings, risks, impact, delta))

}  // namespace ccrtrd::api
