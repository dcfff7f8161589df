#include "verdicts.hpp"

#include <array>
#include <iterator>
#include <utility>

#include "ccrtrd/verify/origin.hpp"
#include "outline.hpp"

namespace ccrtrd::admin {
namespace {

// More than any real route has, and written in a fraction of a millisecond.
constexpr std::size_t few_vrps = 500;

struct Question {
    Question(const engine::Status& status, const rtr::Prefix& prefix, rtr::Asn asn)
        : table(status.snapshot->table), route(prefix), origin(asn), covering(*table, prefix) {}

    rtr::SharedTable table;  // keeps `covering` valid
    rtr::Prefix route;
    rtr::Asn origin;
    verify::Covering covering;
};

// The members of a JSON array, a piece at a time.
class VrpList {
public:
    explicit VrpList(verify::Covering covering) : rest_(std::move(covering)) {}

    // Returns whether more is to come.
    template <class Select, class Write>
    bool write(std::string& out, Select selects, Write write_one) {
        while (out.size() < piece_size) {
            const std::optional<rtr::Vrp> vrp = rest_.next();
            if (!vrp) return false;
            if (!selects(*vrp)) continue;
            out += std::exchange(separator_, ",");
            write_one(*vrp);
        }
        return true;
    }

private:
    verify::Covering rest_;
    const char* separator_ = "";
};

class ValidationWriter {
public:
    ValidationWriter(const engine::Status& status, Question question, std::string more_members)
        : question_(std::move(question)),
          serial_(status.snapshot->serial),
          stale_(status.stale),
          origins_(status.origins),
          more_members_(std::move(more_members)) {}

    bool operator()(std::string& out) {
        const auto to = std::back_inserter(out);
        if (!list_) {
            const verify::Validity validity = validity_of(question_.covering, question_.route, question_.origin);
            fmt::format_to(to, R"({{"validity":"{}","prefix":"{}","asn":{},"serial":{},"stale":{},{}"vrps":[)",
                           name_of(validity), to_string(question_.route), question_.origin, serial_, stale_,
                           more_members_);
            list_.emplace(question_.covering);
        }
        const auto write_one = [&](const rtr::Vrp& vrp) {
            fmt::format_to(to, R"({{"prefix":"{}","max_length":{},"asn":{},"effect":"{}"{}}})", to_string(vrp.prefix),
                           vrp.max_length, vrp.asn, effect_of(vrp, question_.route, question_.origin),
                           origin_member(origins_.of(vrp)));
        };
        if (list_->write(out, [](const rtr::Vrp& /*vrp*/) { return true; }, write_one)) return true;
        out += "]}\n";
        return false;
    }

private:
    Question question_;
    rtr::Serial serial_;
    bool stale_;
    engine::Origins origins_;
    std::string more_members_;
    std::optional<VrpList> list_;
};

class RoutinatorWriter {
public:
    RoutinatorWriter(const engine::Status& status, Question question)
        : question_(std::move(question)), as_of_(status.as_of) {}

    bool operator()(std::string& out) {
        const auto to = std::back_inserter(out);
        const auto selects = [this](const rtr::Vrp& vrp) { return group_of(vrp) == group_; };
        const auto write_one = [&](const rtr::Vrp& vrp) {
            fmt::format_to(to, R"({{"asn":"AS{}","prefix":"{}","max_length":"{}"}})", vrp.asn, to_string(vrp.prefix),
                           vrp.max_length);
        };
        for (; group_ < group_names.size(); ++group_) {
            if (!list_) {
                out += group_ == matched ? opening() : "],";
                fmt::format_to(to, R"("{}":[)", group_names[group_]);
                list_.emplace(question_.covering);
            }
            if (list_->write(out, selects, write_one)) return true;
            list_.reset();
        }
        fmt::format_to(to, "]}}}}}},\"generatedTime\":\"{}\"}}\n", format_time(as_of_));
        return false;
    }

private:
    enum Group : std::size_t { matched, unmatched_as, unmatched_length };
    static constexpr std::array group_names{"matched", "unmatched_as", "unmatched_length"};

    // Routinator looks at the length first, whatever the AS.
    [[nodiscard]] std::size_t group_of(const rtr::Vrp& vrp) const {
        if (question_.route.length > vrp.max_length) return unmatched_length;
        return verify::matches(vrp, question_.route, question_.origin) ? matched : unmatched_as;
    }

    [[nodiscard]] const char* verdict() const {
        std::array<bool, group_names.size()> found{};
        verify::Covering rest = question_.covering;
        while (const std::optional<rtr::Vrp> vrp = rest.next()) found[group_of(*vrp)] = true;
        if (found[matched]) return R"("state":"valid","description":"A VRP matches the route")";
        if (found[unmatched_as]) {
            return R"("state":"invalid","reason":"as","description":"Each VRP that allows this length has another AS")";
        }
        if (found[unmatched_length]) {
            return R"("state":"invalid","reason":"length","description":"No covering VRP allows this length")";
        }
        return R"("state":"not-found","description":"No VRP covers the route")";
    }

    [[nodiscard]] std::string opening() const {
        return fmt::format(R"({{"validated_route":{{"route":{{"origin_asn":"AS{}","prefix":"{}"}},)"
                           R"("validity":{{{},"VRPs":{{)",
                           question_.origin, to_string(question_.route), verdict());
    }

    Question question_;
    Time as_of_;
    std::size_t group_ = matched;
    std::optional<VrpList> list_;
};

template <class Writer, class... More>
Response response_of(const engine::Status& status, Question question, More... more_for_writer) {
    const bool large = question.covering.size() > few_vrps;
    Writer writer(status, std::move(question), std::move(more_for_writer)...);
    if (large) return {.stream = std::move(writer)};
    Response response;
    for (bool more = true; more;) {
        std::string piece;
        more = writer(piece);
        response.body += piece;
    }
    return response;
}

}  // namespace

const char* effect_of(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    if (verify::matches(vrp, route, origin)) return "match";
    if (vrp.asn == 0) return "as0";
    return vrp.asn == origin ? "too_long" : "other_as";
}

Response validation(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin, std::string more_members) {
    return response_of<ValidationWriter>(status, {status, route, origin}, std::move(more_members));
}

Response routinator_validity(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin) {
    return response_of<RoutinatorWriter>(status, {status, route, origin});
}

}  // namespace ccrtrd::admin
