#include "ccrtrd/formats/json_reader.hpp"

#include <algorithm>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "json_events.hpp"

namespace ccrtrd {
namespace {

using json_events::Refusal;
using json_events::Value;
using Kind = Value::Kind;

constexpr Time never = Time::max();

// What a member means, however it is spelt.
enum class Member : std::uint8_t {
    unknown,
    metadata,
    roas,
    keys,
    aspas,
    aspa_families,
    family,
    buildtime,
    generated,
    asn,
    prefix,
    max_length,
    expires,
    ski,
    public_key,
    customer,
    providers,
};

// The object or array that is open.
enum class Place : std::uint8_t { outside, top, metadata, families, list, record, providers, skipped };

struct Spelling {
    std::string_view name;
    Member member;
};

constexpr auto top_members = std::to_array<Spelling>({{"metadata", Member::metadata},
                                                      {"roas", Member::roas},
                                                      {"bgpsec_keys", Member::keys},
                                                      {"routerKeys", Member::keys},
                                                      {"aspas", Member::aspas},
                                                      {"provider_authorizations", Member::aspa_families}});
constexpr auto metadata_members =
    std::to_array<Spelling>({{"buildtime", Member::buildtime}, {"generated", Member::generated}});
constexpr auto family_members = std::to_array<Spelling>({{"ipv4", Member::family}, {"ipv6", Member::family}});
constexpr auto roa_members = std::to_array<Spelling>({{"asn", Member::asn},
                                                      {"prefix", Member::prefix},
                                                      {"maxLength", Member::max_length},
                                                      {"expires", Member::expires}});
constexpr auto key_members = std::to_array<Spelling>({{"asn", Member::asn},
                                                      {"ski", Member::ski},
                                                      {"pubkey", Member::public_key},
                                                      {"routerPublicKey", Member::public_key},
                                                      {"expires", Member::expires}});
constexpr auto aspa_members = std::to_array<Spelling>({{"customer_asid", Member::customer},
                                                       {"customer", Member::customer},
                                                       {"providers", Member::providers},
                                                       {"expires", Member::expires}});

constexpr bool same_letter(char a, char b) {
    const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c; };
    return lower(a) == lower(b);
}

// StayRTR ignores the case of keys, so its users' files may have any.
Spelling look_up(std::span<const Spelling> spellings, std::string_view key) {
    for (const Spelling& spelling : spellings) {
        if (std::ranges::equal(spelling.name, key, same_letter)) return spelling;
    }
    return {{}, Member::unknown};
}

bool hints_at_aspas(std::string_view key) {
    return std::ranges::any_of(std::array<std::string_view, 4>{"aspa", "vap", "provider", "customer"},
                               [key](auto word) { return !std::ranges::search(key, word, same_letter).empty(); });
}

bool opens(const Value& value) { return value.kind == Kind::object || value.kind == Kind::array; }

[[noreturn]] void refuse(std::string_view name, const Value& value, std::string_view wanted) {
    if (opens(value))
        throw Refusal("{} is an {}, want {}", name, value.kind == Kind::array ? "array" : "object", wanted);
    throw Refusal("{0} is {1}{2}{1}, want {3}", name, value.kind == Kind::string ? "\"" : "",
                  printable(value.text.substr(0, 80)), wanted);
}

// Quoted or not. Tools that hold every number as a float write 24.0.
std::uint64_t to_number(std::string_view name, const Value& value, std::uint64_t most, std::string_view wanted) {
    const auto number = parse_number(value.text.substr(0, value.text.size() - (value.text.ends_with(".0") ? 2 : 0)));
    if (!number || *number > most) refuse(name, value, wanted);
    return *number;
}

rtr::Asn to_asn(std::string_view name, const Value& value) {
    constexpr std::string_view wanted = "an AS number from 0 to 4294967295";
    // In a string, "1.0" could be the asdot form of 65536.
    if (value.kind == Kind::number) return static_cast<rtr::Asn>(to_number(name, value, UINT32_MAX, wanted));
    const Result<rtr::Asn> asn = parse_asn(value.text);
    if (!asn) refuse(name, value, wanted);
    return *asn;
}

Time to_unix_time(std::string_view name, const Value& value) {
    constexpr std::uint64_t end_of_9999 = 253'402'300'799;
    return Time(Seconds(to_number(name, value, end_of_9999, "seconds since 1970")));
}

// RFC 3339, section 5.6.
std::optional<Time> parse_date_time(std::string_view text) {
    if (text.size() < 20 || text[4] != '-' || text[7] != '-' || !std::string_view("Tt ").contains(text[10]) ||
        text[13] != ':' || text[16] != ':')
        return std::nullopt;
    const auto digits = [&](std::size_t at, std::size_t count = 2) {
        return static_cast<unsigned>(parse_number(text.substr(at, count)).value_or(10'000));
    };
    const auto local =
        make_time(static_cast<int>(digits(0, 4)), digits(5), digits(8), digits(11), digits(14), digits(17));
    text.remove_prefix(text[19] == '.' ? std::min(text.find_first_not_of("0123456789", 20), text.size()) : 19);
    if (!local || text == "Z" || text == "z") return local;
    const std::size_t minutes = text.size() == 6 && text[3] == ':' ? 4 : 3;  // strftime() writes no colon
    if (text.size() != minutes + 2 || (text[0] != '+' && text[0] != '-') || digits(1) > 23 || digits(minutes) > 59)
        return std::nullopt;
    const Seconds offset((digits(1) * 60 + digits(minutes)) * 60);
    return text[0] == '+' ? *local - offset : *local + offset;
}

Time to_date_time(std::string_view name, const Value& value) {
    const auto time = parse_date_time(value.text);
    if (!time || *time < Time() || *time > make_time(9999, 12, 31, 23, 59, 59))
        refuse(name, value, "a time such as 2026-12-25T01:44:47Z");
    return *time;
}

rtr::Prefix to_prefix(const Value& value) {
    if (!value.text.contains('/')) refuse("prefix", value, "an IP prefix such as 192.0.2.0/24");
    const auto prefix = rtr::parse_prefix(value.text);
    if (!prefix) throw Refusal("{}", printable(prefix.error()));
    return *prefix;
}

rtr::KeyId to_ski(const Value& value) {
    std::string digits(value.text);
    std::erase(digits, ':');
    const auto bytes = from_hex(digits);
    rtr::KeyId ski{};
    if (value.kind != Kind::string || !bytes || bytes->size() != ski.size()) refuse("ski", value, "40 hex digits");
    std::ranges::copy(*bytes, ski.begin());
    return ski;
}

Bytes to_public_key(std::string_view name, const Value& value) {
    auto bytes = from_base64(value.text);
    if (value.kind != Kind::string || !bytes || bytes->empty()) refuse(name, value, "a key in base64");
    return std::move(*bytes);
}

template <class Record>
struct Dated {
    Record record;
    Time expires;

    auto operator<=>(const Dated&) const = default;
};

template <class Record>
using DatedList = rtr::Bulk<Dated<Record>>;

// Leaves each distinct record once, in ascending order, with the latest of its times.
template <class Record>
void keep_latest(DatedList<Record>& dated) {
    boost::sort::pdqsort(dated.begin(), dated.end());
    dated.erase(dated.begin(),
                std::ranges::unique(dated.rbegin(), dated.rend(), {}, &Dated<Record>::record).begin().base());
}

// Grouped first, since a look-up and an allocation for each record would take as long as the parsing.
template <class Record, class List>
void file_by_time(DatedList<Record>& dated, Expiries& expiries, List rtr::Table::* member) {
    std::erase_if(dated, [](const Dated<Record>& one) { return one.expires == never; });
    boost::sort::pdqsort(dated.begin(), dated.end(), [](const auto& a, const auto& b) {
        return a.expires != b.expires ? a.expires < b.expires : a.record < b.record;
    });
    for (auto first = dated.begin(); first != dated.end();) {
        const auto last =
            std::find_if(first, dated.end(), [&](const auto& one) { return one.expires != first->expires; });
        List& list = expiries[first->expires].*member;
        list.reserve(last - first);
        for (; first != last; ++first) list.push_back(std::move(first->record));
    }
}

class Builder {
public:
    void key(std::string_view text) {
        const Place place = open_.back().place;
        if (place == Place::skipped) return note_stranger(text);
        current_ = look_up(open_.back().members, text);
        if (place == Place::top) section_ = printable(text.substr(0, 80));
        if (current_.member == Member::unknown) {
            if (place == Place::families)
                throw Refusal("it has \"{}\", want ipv4 and ipv6", printable(text.substr(0, 80)));
            if (place == Place::top) note_stranger(text);
            return;
        }
        if (current_.member == Member::family) family_ = current_.name;
        const unsigned bit = 1U << static_cast<unsigned>(current_.member);
        // Readers disagree on which of the two would count.
        if ((open_.back().seen & bit) != 0 && place != Place::families)
            throw Refusal("{} is given twice", current_.name);
        open_.back().seen |= bit;
    }

    void value(const Value& value) {
        switch (open_.back().place) {
            case Place::outside:
                return enter("the JSON", value, Kind::object, Place::top, top_members);
            case Place::list:
                ++index_;
                record_ = {};
                return enter("a record", value, Kind::object, Place::record, record_members());
            case Place::providers:
                return record_.providers.push_back(to_asn("a provider", value));
            case Place::skipped:
                return skip(value);
            default:
                return take_member(value);
        }
    }

    void close() {
        if (open_.back().place == Place::record) add_record();
        if (open_.back().place == Place::top && !has(Member::roas))
            throw Refusal("there is no \"roas\" array, so it is not a validator's output");
        if (open_.back().place == Place::list) index_ = 0;
        open_.pop_back();
    }

    [[nodiscard]] std::string where() const {
        if (index_ == 0) return open_.size() > 2 ? section_ + ": " : "";
        return fmt::format("{}{}{}[{}]: ", section_, list_ == Member::family ? "." : "",
                           list_ == Member::family ? family_ : "", index_ - 1);
    }

    JsonPayloads finish() {
        out_.produced_at = generated_ ? generated_ : buildtime_;
        const auto settle = [this](auto& dated, auto member) {
            keep_latest(dated);
            (out_.table.*member).reserve(dated.size());
            for (const auto& one : dated) (out_.table.*member).push_back(one.record);
            file_by_time(dated, out_.expiries, member);
        };
        settle(ipv4_, &rtr::Table::ipv4);
        settle(ipv6_, &rtr::Table::ipv6);
        settle(keys_, &rtr::Table::keys);
        keep_latest(customers_);
        file_by_time(customers_, out_.expiries, &rtr::Table::aspas);
        normalize(out_.table);
        return std::move(out_);
    }

private:
    struct Level {
        Place place;
        std::span<const Spelling> members;
        unsigned seen = 0;  // a bit for each Member
    };

    struct Fields {
        rtr::Asn asn = 0;
        rtr::Prefix prefix;
        std::uint8_t max_length = 0;
        Time expires = never;
        rtr::KeyId ski{};
        Bytes public_key;
        std::vector<rtr::Asn> providers;
    };

    void enter(std::string_view name, const Value& value, Kind kind, Place place,
               std::span<const Spelling> members = {}) {
        if (value.kind != kind) refuse(name, value, kind == Kind::array ? "an array" : "an object");
        open_.push_back({place, members});
    }

    void skip(const Value& value) {
        if (opens(value)) open_.push_back({Place::skipped});
    }

    void take_member(const Value& value) {
        const auto [name, member] = current_;
        // Go writes an empty list as null. For "roas" that is StayRTR before its first load, and no table.
        if (value.kind == Kind::null && member != Member::roas && !is_required(member)) return;
        switch (member) {
            case Member::unknown:
                return skip(value);
            case Member::metadata:
                return enter(name, value, Kind::object, Place::metadata, metadata_members);
            case Member::aspa_families:
                out_.has_aspas = true;
                return enter(name, value, Kind::object, Place::families, family_members);
            case Member::roas:
            case Member::keys:
            case Member::aspas:
            case Member::family:
                list_ = member;
                out_.has_keys |= member == Member::keys;
                out_.has_aspas |= member == Member::aspas;
                return enter(name, value, Kind::array, Place::list);
            case Member::providers:
                return enter(name, value, Kind::array, Place::providers);
            case Member::buildtime:
                if (value.kind != Kind::string || !value.text.empty()) buildtime_ = to_date_time(name, value);
                return;
            case Member::generated:
                generated_ = to_unix_time(name, value);
                return;
            default:
                return take_field(name, member, value);
        }
    }

    void take_field(std::string_view name, Member member, const Value& value) {
        if (member == Member::prefix) {
            record_.prefix = to_prefix(value);
        } else if (member == Member::max_length) {
            record_.max_length = static_cast<std::uint8_t>(to_number(name, value, UINT8_MAX, "a prefix length"));
        } else if (member == Member::expires) {
            record_.expires = to_unix_time(name, value);
        } else if (member == Member::ski) {
            record_.ski = to_ski(value);
        } else if (member == Member::public_key) {
            record_.public_key = to_public_key(name, value);
        } else {
            record_.asn = to_asn(name, value);
        }
    }

    void add_record() {
        for (const Spelling& spelling : record_members()) {
            if (is_required(spelling.member) && !has(spelling.member)) throw Refusal("{} is missing", spelling.name);
        }
        if (list_ == Member::roas) {
            add_vrp();
        } else if (list_ == Member::keys) {
            keys_.push_back({{record_.ski, std::move(record_.public_key), record_.asn}, record_.expires});
        } else {
            customers_.push_back({{.customer = record_.asn}, record_.expires});
            out_.table.aspas.push_back({record_.asn, std::move(record_.providers)});
        }
    }

    void add_vrp() {
        const rtr::Prefix& prefix = record_.prefix;
        if (record_.max_length < prefix.length || record_.max_length > address_bits(prefix.family)) {
            throw Refusal("the maxLength of {} is {}, want {} to {}", to_string(prefix), record_.max_length,
                          prefix.length, address_bits(prefix.family));
        }
        if (prefix.family == rtr::Family::ipv4) {
            ipv4_.push_back({rtr::Vrp4::of(prefix, record_.max_length, record_.asn), record_.expires});
        } else {
            ipv6_.push_back({rtr::Vrp6::of(prefix, record_.max_length, record_.asn), record_.expires});
        }
    }

    // Unknown sections are skipped, but ASPAs in a new spelling must not vanish unnoticed.
    void note_stranger(std::string_view key) {
        const bool in_unknown_section = open_.size() == 2 || open_[2].place == Place::skipped;
        if (!in_unknown_section || !out_.warnings.empty() || !hints_at_aspas(key)) return;
        out_.warnings.push_back(
            fmt::format("\"{}\" seems to hold ASPAs in a spelling that is not known, and is left out", section_));
    }

    [[nodiscard]] std::span<const Spelling> record_members() const {
        if (list_ == Member::roas) return roa_members;
        if (list_ == Member::keys) return key_members;
        return aspa_members;
    }
    [[nodiscard]] bool has(Member member) const {
        return (open_.back().seen >> static_cast<unsigned>(member) & 1U) != 0;
    }
    static bool is_required(Member member) { return member >= Member::asn && member != Member::expires; }

    std::vector<Level> open_{{Place::outside}};
    Spelling current_{};
    std::string section_;
    std::string_view family_;
    Member list_ = Member::unknown;
    std::size_t index_ = 0;  // counts the records of the open list
    Fields record_;

    std::optional<Time> buildtime_;
    std::optional<Time> generated_;
    DatedList<rtr::Vrp4> ipv4_;
    DatedList<rtr::Vrp6> ipv6_;
    DatedList<rtr::RouterKey> keys_;
    DatedList<rtr::Aspa> customers_;  // without their providers
    JsonPayloads out_;
};

}  // namespace

Result<JsonPayloads> read_json(std::string_view text) {
    Builder builder;
    if (const Result<> walked = json_events::walk(without_bom(text), builder); !walked)
        return std::unexpected(walked.error());
    return builder.finish();
}

}  // namespace ccrtrd
