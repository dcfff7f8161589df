#pragma once

#include "ccrtrd/base/json_stream.hpp"
#include "ccrtrd/engine/provenance.hpp"
#include "ccrtrd/verify/selector.hpp"
#include "rtr/history.hpp"

// The folder src/api is the model of the daemon's HTTP API: one struct for each JSON object. The daemon fills and
// writes these structs, and ccrtrctl reads them. docs/reference/api.md says what each member means. This file has the
// RPKI's records.
namespace rtr {

BOOST_DESCRIBE_STRUCT(Vrp, (), (prefix, max_length, asn))
BOOST_DESCRIBE_STRUCT(Aspa, (), (customer, providers))
BOOST_DESCRIBE_STRUCT(RouterKey, (), (asn, ski, public_key))

}  // namespace rtr

namespace ccrtrd::api {

struct Counts {
    std::size_t vrps = 0;
    std::size_t ipv4 = 0;
    std::size_t ipv6 = 0;
    std::size_t aspas = 0;
    std::size_t router_keys = 0;
};
BOOST_DESCRIBE_STRUCT(Counts, (), (vrps, ipv4, ipv6, aspas, router_keys))

// What an answer may say about a record, besides the record itself.
struct Remarks {
    Omitted<engine::Provenance> origin;  // It is left out for a record that is simply the validator's.
    Omitted<std::optional<Time>> until;  // It is given for a held record.
};
BOOST_DESCRIBE_STRUCT(Remarks, (), (origin, until))

template <class Record>
struct Listed {
    Inline<Record> record;
    Inline<Remarks> remarks;

    BOOST_DESCRIBE_CLASS(Listed, (), (record, remarks), (), ())
};

using AnyRecord = std::variant<const rtr::Vrp*, const rtr::Aspa*, const rtr::RouterKey*>;

// Which records of a table are listed, and with what remarks.
struct Listing {
    verify::Selector selector;
    std::size_t limit = SIZE_MAX;  // for the three arrays together
    std::function<Remarks(AnyRecord)> remarks;
};

struct Records {
    Streamed<Listed<rtr::Vrp>> vrps;
    Streamed<Listed<rtr::Aspa>> aspas;
    Streamed<Listed<rtr::RouterKey>> router_keys;

    // For writing.
    static Records of(const rtr::SharedTable& table, const Listing& listing = {});

    // For reading. `take` gets a record of any kind, and its remarks.
    template <class Take>
    void take_each(const Take& take) {
        vrps.take = [take](const Listed<rtr::Vrp>& one) { take(rtr::Vrp(one.record), one.remarks); };
        aspas.take = [take](const Listed<rtr::Aspa>& one) { take(rtr::Aspa(one.record), one.remarks); };
        router_keys.take = [take](const Listed<rtr::RouterKey>& one) { take(rtr::RouterKey(one.record), one.remarks); };
    }
    // For reading. The table must outlive this.
    void collect_in(rtr::Table& table);
};
BOOST_DESCRIBE_STRUCT(Records, (), (vrps, aspas, router_keys))

struct DeltaCounts {
    std::size_t announced = 0;
    std::size_t withdrawn = 0;
};
BOOST_DESCRIBE_STRUCT(DeltaCounts, (), (announced, withdrawn))

struct Delta {
    DeltaCounts counts;  // They count all selected records, whatever the limit.
    Records announced;
    Records withdrawn;

    // For writing.
    static Delta of(const std::shared_ptr<const rtr::Delta>& delta, const Listing& listing = {});
    // For reading. The delta must outlive this.
    void collect_in(rtr::Delta& delta);
};
BOOST_DESCRIBE_STRUCT(Delta, (), (counts, announced, withdrawn))

rtr::Counts count_selected(const rtr::Table& table, const verify::Selector& selector);

// Where the past was looked up.
BOOST_DEFINE_ENUM_CLASS(Kept, journal, memory)

// What limits the trust that an answer about a table deserves. The last three are given for a past table.
struct Caveats {
    Omitted<bool> stale;
    Omitted<Time> at;
    Omitted<Kept> kept;
    Omitted<bool> ambiguous;
};
BOOST_DESCRIBE_STRUCT(Caveats, (), (stale, at, kept, ambiguous))

// GET /api/v1/payloads
struct Payloads {
    rtr::Serial serial = 0;
    Inline<Caveats> caveats;
    Inline<Records> records;
    Omitted<rtr::Counts> counts;  // They are given if the request has a limit.
};
BOOST_DESCRIBE_STRUCT(Payloads, (), (serial, caveats, records, counts))

// Any answer with an HTTP status of 400 or more.
struct Error {
    std::string error;
};
BOOST_DESCRIBE_STRUCT(Error, (), (error))

// POST /api/v1/accept, /api/v1/hold and /api/v1/reload
struct Done {
    std::string message;
    Omitted<std::string> closed;  // It names the routers that a reload has disconnected.
    std::vector<std::string> warnings;
};
BOOST_DESCRIBE_STRUCT(Done, (), (message, closed, warnings))

}  // namespace ccrtrd::api

template <>
struct ccrtrd::JsonForm<rtr::Counts> {
    static api::Counts to(const rtr::Counts& all) { return {all.vrps(), all.ipv4, all.ipv6, all.aspas, all.keys}; }
    static Result<rtr::Counts> from(const api::Counts& all) {
        return rtr::Counts{.ipv4 = all.ipv4, .ipv6 = all.ipv6, .keys = all.router_keys, .aspas = all.aspas};
    }
};
