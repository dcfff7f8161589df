#include "ccrtrd/formats/json_reader.hpp"

#include <algorithm>

#include "input/json_events.hpp"
#include "payloads/collector.hpp"

namespace ccrtrd {
namespace {

using fields::BadValue;
using fields::Refusal;
using fields::Value;
using Kind = Value::Kind;

// What a member means, however it is spelt. A record needs those from `asn` on.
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
    valid,
    failed_tals,
    expires,
    label,
    sources,
    asn,
    prefix,
    max_length,
    ski,
    public_key,
    customer,
    providers,
};

// The object or array that is open.
enum class Place : std::uint8_t { outside, top, metadata, families, list, record, providers, sources, source, skipped };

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
constexpr auto metadata_members = std::to_array<Spelling>({{"buildtime", Member::buildtime},
                                                           {"generated", Member::generated},
                                                           {"valid", Member::valid},
                                                           {"invalidtals", Member::failed_tals}});
constexpr auto family_members = std::to_array<Spelling>({{"ipv4", Member::family}, {"ipv6", Member::family}});
constexpr auto roa_members = std::to_array<Spelling>({{"asn", Member::asn},
                                                      {"prefix", Member::prefix},
                                                      {"maxLength", Member::max_length},
                                                      {"ta", Member::label},
                                                      {"expires", Member::expires},
                                                      {"source", Member::sources}});
constexpr auto key_members = std::to_array<Spelling>({{"asn", Member::asn},
                                                      {"ski", Member::ski},
                                                      {"pubkey", Member::public_key},
                                                      {"routerPublicKey", Member::public_key},
                                                      {"ta", Member::label},
                                                      {"expires", Member::expires},
                                                      {"source", Member::sources}});
constexpr auto aspa_members = std::to_array<Spelling>({{"customer_asid", Member::customer},
                                                       {"customer", Member::customer},
                                                       {"providers", Member::providers},
                                                       {"ta", Member::label},
                                                       {"expires", Member::expires},
                                                       {"source", Member::sources}});
// Routinator's jsonext lists the objects that a record came from.
constexpr auto source_members = std::to_array<Spelling>({{"tal", Member::label}});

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

class Builder {
public:
    explicit Builder(const ReadOptions& options) : collector_(options) {}

    void key(std::string_view text) {
        try {
            take_key(text);
        } catch (const BadValue& fault) {
            spoil_record(fault);
        }
    }

    void value(const Value& value) {
        try {
            take_value(value);
        } catch (const BadValue& fault) {
            spoil_record(fault);
            skip(value);
        }
    }

    void close() {
        const Place place = open_.back().place;
        if (place == Place::record && !record_.spoilt) {
            try {
                add_record();
            } catch (const BadValue& fault) {
                spoil_record(fault);
            }
        }
        if (place == Place::top && !has(Member::roas))
            throw Refusal("there is no \"roas\" array, so it is not a validator's output");
        if (place == Place::list) index_ = 0;
        open_.pop_back();
    }

    [[nodiscard]] std::string where() const {
        if (index_ == 0) return open_.size() > 2 ? section_ + ": " : "";
        return fmt::format("{}{}{}[{}]: ", section_, list_ == Member::family ? "." : "",
                           list_ == Member::family ? family_ : "", index_ - 1);
    }

    Payloads finish() {
        out_.produced_at = generated_ ? generated_ : buildtime_;
        collector_.finish(out_);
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
        rtr::KeyId ski{};
        Bytes public_key;
        std::vector<rtr::Asn> providers;
        bool spoilt = false;
    };

    void take_key(std::string_view text) {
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
        // Readers disagree on which of the two would count.
        if (has(current_.member) && place != Place::families && !in_spoilt_record())
            throw BadValue("{} is given twice", current_.name);
        open_.back().seen |= 1U << static_cast<unsigned>(current_.member);
    }

    void take_value(const Value& value) {
        const Place place = open_.back().place;
        if (place == Place::list) return begin_record(value);
        if (place == Place::skipped || in_spoilt_record()) return skip(value);
        switch (place) {
            case Place::outside:
                if (value.kind != Kind::array) return enter("the JSON", value, Kind::object, Place::top, top_members);
                list_ = Member::roas;
                return open_.push_back({Place::list});
            case Place::providers:
                collector_.count_provider();
                return record_.providers.push_back(fields::to_asn("a provider", value));
            case Place::sources:
                if (value.kind != Kind::object) return skip(value);
                return open_.push_back({Place::source, source_members});
            case Place::metadata:
                return take_metadata(value);
            case Place::record:
            case Place::source:
                return take_field(value);
            default:
                return take_section(value);
        }
    }

    void enter(std::string_view name, const Value& value, Kind kind, Place place,
               std::span<const Spelling> members = {}) {
        if (value.kind != kind) fields::refuse(name, value, kind == Kind::array ? "an array" : "an object");
        open_.push_back({place, members});
    }

    void skip(const Value& value) {
        if (value.opens()) open_.push_back({Place::skipped});
    }

    void take_section(const Value& value) {
        const auto [name, member] = current_;
        // Go writes an empty list as null. For "roas" that is StayRTR before its first load, and no table.
        if (member == Member::unknown || (value.kind == Kind::null && member != Member::roas)) return skip(value);
        if (member == Member::metadata) return enter(name, value, Kind::object, Place::metadata, metadata_members);
        out_.has_keys |= member == Member::keys;
        out_.has_aspas |= member == Member::aspas || member == Member::aspa_families;
        if (member == Member::aspa_families) return enter(name, value, Kind::object, Place::families, family_members);
        list_ = member;
        enter(name, value, Kind::array, Place::list);
    }

    void take_metadata(const Value& value) {
        const auto [name, member] = current_;
        if (member == Member::unknown || value.kind == Kind::null) return skip(value);
        if (member == Member::buildtime) {
            if (value.kind != Kind::string || !value.text.empty()) buildtime_ = fields::to_date_time(name, value);
        } else if (member == Member::generated) {
            generated_ = fields::to_unix_time(name, value);
        } else {
            take_advice(value);
        }
    }

    // Feeds mean other things by these names too, and their records are good all the same.
    void take_advice(const Value& value) {
        const auto [name, member] = current_;
        try {
            if (member == Member::failed_tals) {
                out_.failed_tals = static_cast<std::size_t>(fields::to_number(name, value, UINT32_MAX, "a count"));
            } else if (const Time time = fields::to_unix_time(name, value); time != Time()) {
                out_.valid_until = time;  // Go writes 0 for none
            }
        } catch (const BadValue& fault) {
            out_.warnings.push_back(fmt::format("{}{}; it is ignored", where(), fault.what()));
            skip(value);
        }
    }

    void begin_record(const Value& value) {
        ++index_;
        record_ = {};
        collector_.begin_record();
        enter("a record", value, Kind::object, Place::record, record_members());
    }

    void take_field(const Value& value) {
        const auto [name, member] = current_;
        switch (member) {
            case Member::asn:
            case Member::customer:
                record_.asn = fields::to_asn(name, value);
                return;
            case Member::prefix:
                record_.prefix = fields::to_prefix(name, value);
                return;
            case Member::max_length:
                record_.max_length = fields::to_max_length(name, value);
                return;
            case Member::ski:
                record_.ski = fields::to_ski(name, value);
                return;
            case Member::public_key:
                record_.public_key = fields::to_public_key(name, value);
                return;
            case Member::providers:
                return enter(name, value, Kind::array, Place::providers);
            case Member::expires:
                if (value.kind != Kind::null) collector_.set_expiry(fields::to_unix_time(name, value));
                return;
            case Member::label:
                if (value.kind != Kind::string) return skip(value);
                return collector_.add_label(value.text);
            case Member::sources:
                if (value.kind != Kind::array) return skip(value);
                return open_.push_back({Place::sources});
            default:
                return skip(value);
        }
    }

    void add_record() {
        for (const Spelling& spelling : record_members()) {
            if (spelling.member >= Member::asn && !has(spelling.member)) throw BadValue("{} is missing", spelling.name);
        }
        if (list_ == Member::roas) {
            collector_.add(rtr::Vrp{record_.prefix, record_.max_length, record_.asn});
        } else if (list_ == Member::keys) {
            collector_.add(rtr::RouterKey{record_.ski, std::move(record_.public_key), record_.asn});
        } else {
            collector_.add(rtr::Aspa{record_.asn, std::move(record_.providers)});
        }
    }

    // Outside a record there is nothing to leave out, so the file is refused.
    void spoil_record(const BadValue& fault) {
        if (index_ == 0) throw Refusal("{}", fault.what());
        collector_.reject(fault, [this] { return where(); });
        record_.spoilt = true;
    }

    // Unknown sections are skipped, but ASPAs in a new spelling must not vanish unnoticed.
    void note_stranger(std::string_view key) {
        const bool in_unknown_section = index_ == 0 && (open_.size() == 2 || open_[2].place == Place::skipped);
        if (!in_unknown_section || warned_of_stranger_ || !hints_at_aspas(key)) return;
        warned_of_stranger_ = true;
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
    [[nodiscard]] bool in_spoilt_record() const { return index_ > 0 && record_.spoilt; }

    std::vector<Level> open_{{Place::outside}};
    Spelling current_{};
    std::string section_;
    std::string_view family_;
    Member list_ = Member::unknown;
    std::size_t index_ = 0;  // counts the records of the open list
    Fields record_;

    std::optional<Time> buildtime_;
    std::optional<Time> generated_;
    bool warned_of_stranger_ = false;
    Collector collector_;
    Payloads out_;
};

}  // namespace

Result<Payloads> read_json(std::string_view text, const ReadOptions& options) {
    Builder builder(options);
    // The label of a trust anchor is the name of a file, in any encoding.
    if (const auto fault = json_events::walk(without_bom(text), json_events::Encoding::any, builder)) {
        if (fault->kind != json_events::Fault::Kind::malformed) return fail("line {}: {}", fault->line, fault->text);
        return fail("line {}, column {}: {}", fault->line, fault->column, fault->text);
    }
    try {
        return builder.finish();
    } catch (const Refusal& refusal) {
        return std::unexpected(refusal.what());
    }
}

}  // namespace ccrtrd
