#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include <boost/json/basic_parser_impl.hpp>

#include "ccrtrd/base/text.hpp"
#include "input/fields.hpp"

// JSON as a run of events, so that no tree of a million records is ever built.
namespace ccrtrd::json_events {

using fields::Refusal;  // what a visitor throws to end the walk
using fields::Value;

// Joins the pieces in which Boost.JSON hands over keys, strings and numbers.
template <class Visitor>
class Handler {
    using Code = boost::system::error_code;
    using Text = boost::json::string_view;
    using Kind = Value::Kind;

public:
    static constexpr std::size_t max_object_size = SIZE_MAX;
    static constexpr std::size_t max_array_size = SIZE_MAX;
    static constexpr std::size_t max_key_size = SIZE_MAX;
    static constexpr std::size_t max_string_size = SIZE_MAX;

    explicit Handler(Visitor& visitor) : visitor_(visitor) {}
    [[nodiscard]] const std::string& refusal() const { return refusal_; }

    bool on_document_begin(Code& /*code*/) { return true; }
    bool on_document_end(Code& /*code*/) { return true; }
    bool on_comment_part(Text /*text*/, Code& /*code*/) { return true; }
    bool on_comment(Text /*text*/, Code& /*code*/) { return true; }
    bool on_object_begin(Code& code) { return value(Kind::object, "", code); }
    bool on_array_begin(Code& code) { return value(Kind::array, "", code); }
    bool on_object_end(std::size_t /*size*/, Code& code) { return close(code); }
    bool on_array_end(std::size_t /*size*/, Code& code) { return close(code); }
    bool on_key_part(Text text, std::size_t /*size*/, Code& /*code*/) { return keep(text); }
    bool on_string_part(Text text, std::size_t /*size*/, Code& /*code*/) { return keep(text); }
    bool on_number_part(Text text, Code& /*code*/) { return keep(text); }
    bool on_key(Text text, std::size_t /*size*/, Code& code) {
        return tell(code, [&] { visitor_.key(whole(text)); });
    }
    bool on_string(Text text, std::size_t /*size*/, Code& code) { return value(Kind::string, text, code); }
    bool on_int64(std::int64_t /*number*/, Text text, Code& code) { return value(Kind::number, text, code); }
    bool on_uint64(std::uint64_t /*number*/, Text text, Code& code) { return value(Kind::number, text, code); }
    bool on_double(double /*number*/, Text text, Code& code) { return value(Kind::number, text, code); }
    bool on_bool(bool truth, Code& code) { return value(Kind::boolean, truth ? "true" : "false", code); }
    bool on_null(Code& code) { return value(Kind::null, "null", code); }

private:
    bool keep(Text text) {
        pieces_.append(text.data(), text.size());
        return true;
    }
    std::string_view whole(Text last) {
        if (pieces_.empty()) return {last.data(), last.size()};
        keep(last);
        return pieces_;
    }
    bool value(Kind kind, Text text, Code& code) {
        return tell(code, [&] { visitor_.value(Value{kind, whole(text)}); });
    }
    bool close(Code& code) {
        return tell(code, [&] { visitor_.close(); });
    }

    // An exception through the parser would lose the place.
    template <class Event>
    bool tell(Code& code, Event event) {
        try {
            event();
            pieces_.clear();
            return true;
        } catch (const Refusal& refusal) {
            refusal_ = visitor_.where() + refusal.what();
            code = boost::json::error::syntax;
            return false;
        }
    }

    Visitor& visitor_;
    std::string pieces_;
    std::string refusal_;
};

// Why a walk ended early.
struct Fault {
    enum class Kind { refused, cut_short, malformed };

    Kind kind;
    std::size_t line;
    std::size_t column;
    std::string text;
};

enum class Encoding { utf8, any };

// Calls the visitor's key(), value() and, at the end of each object or array, close(). Its where() goes before
// the text of a Refusal.
template <class Visitor>
std::optional<Fault> walk(std::string_view text, Encoding encoding, Visitor& visitor) {
    boost::json::parse_options options;
    options.allow_invalid_utf8 = encoding == Encoding::any;
    boost::json::basic_parser<Handler<Visitor>> parser(options, visitor);
    boost::system::error_code code;
    const std::size_t used = parser.write_some(false, text.data(), text.size(), code);
    if (!code && used == text.size()) return std::nullopt;

    const std::string_view before = text.substr(0, used);
    const std::size_t line = std::ranges::count(before, '\n') + 1;
    const std::size_t column = before.size() - before.rfind('\n');
    const std::string& refusal = parser.handler().refusal();
    if (!refusal.empty()) return Fault{Fault::Kind::refused, line, column, refusal};
    if (code == boost::json::error::incomplete)
        return Fault{Fault::Kind::cut_short, line, column, "the JSON is cut short"};
    const std::string_view rest = text.substr(before.size(), 24);
    return Fault{
        Fault::Kind::malformed, line, column,
        fmt::format("{} at \"{}\"", code ? "bad JSON (" + code.message() + ')' : "more follows the end of the JSON",
                    printable(rest.substr(0, rest.find_first_of("\r\n"))))};
}

}  // namespace ccrtrd::json_events
