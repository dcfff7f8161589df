#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "ccrtrd/base/text.hpp"
#include "input/fields.hpp"

namespace ccrtrd::slurm {

using fields::Refusal;
using fields::Value;

inline std::uint32_t number_in(std::string_view name, const Value& value, std::uint32_t least, std::uint32_t most) {
    const auto number = value.kind == Value::Kind::number ? parse_number(value.text) : std::nullopt;
    if (!number || *number < least || *number > most)
        fields::refuse(name, value, fmt::format("a number from {} to {}", least, most));
    return static_cast<std::uint32_t>(*number);
}

// The members of one filter or assertion.
class Entry {
public:
    void clear() {
        members_.clear();
        providers.clear();
    }
    void add(std::string_view key, const Value& value) {
        members_.push_back({key, value.kind, std::string(value.text)});
    }

    [[nodiscard]] bool has(std::string_view key) const {
        return std::ranges::find(members_, key, &Member::key) != members_.end();
    }

    [[nodiscard]] Value at(std::string_view key) const {
        const auto member = std::ranges::find(members_, key, &Member::key);
        if (member == members_.end()) throw Refusal("\"{}\" is missing", key);
        return {member->kind, member->text};
    }

    [[nodiscard]] rtr::Asn asn(std::string_view key) const { return number_in(key, at(key), 0, UINT32_MAX); }

    [[nodiscard]] std::string_view text(std::string_view key) const {
        const Value value = at(key);
        if (value.kind != Value::Kind::string) fields::refuse(key, value, "a string");
        return value.text;
    }

    [[nodiscard]] rtr::Prefix prefix() const {
        const std::string_view given = text("prefix");
        const auto prefix = parse_typed_prefix(given);
        if (!prefix) throw Refusal("{}", printable(prefix.error()));
        if (!given.contains('/')) throw Refusal("prefix \"{}\" has no length", given);
        return *prefix;
    }

    [[nodiscard]] Bytes base64(std::string_view key) const {
        auto bytes = from_base64(text(key));
        if (!bytes || bytes->empty()) fields::refuse(key, at(key), "base64");
        return std::move(*bytes);
    }

    [[nodiscard]] Bytes ski() const {
        // Forty hex digits are valid base64 too, of an SKI that could never match.
        if (text("SKI").size() == 40 && from_hex(text("SKI")))
            throw Refusal("SKI is in hex, want base64: \"{}\"", to_base64(*from_hex(text("SKI"))));
        return base64("SKI");
    }

    // It has two spellings in the wild.
    [[nodiscard]] rtr::Asn customer() const {
        if (!has("customerAsid")) return asn("customerAsn");
        if (has("customerAsn")) throw Refusal(R"(both "customerAsn" and "customerAsid" are given, want one)");
        return asn("customerAsid");
    }

    std::vector<rtr::Asn> providers;

private:
    struct Member {
        std::string_view key;
        Value::Kind kind;
        std::string text;
    };

    std::vector<Member> members_;
};

}  // namespace ccrtrd::slurm
