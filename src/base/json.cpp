#include "ccrtrd/base/json.hpp"

namespace ccrtrd {

std::string json_string(std::string_view text) {
    const auto is_plain = [](char letter) { return letter >= ' ' && letter <= '~' && letter != '"' && letter != '\\'; };
    std::string quoted;
    quoted.reserve(text.size() + 2);
    quoted += '"';
    if (std::ranges::all_of(text, is_plain)) {
        quoted += text;
    } else {
        // Printable text has no control character, so only these two need an escape.
        for (const char letter : printable(text)) {
            if (letter == '"' || letter == '\\') quoted += '\\';
            quoted += letter;
        }
    }
    quoted += '"';
    return quoted;
}

void MemberWriter::begin(std::string& out, std::string_view name) {
    out += std::exchange(is_first_, false) ? "\"" : ",\"";
    out += name;
    out += "\":";
}

Result<Bytes> JsonForm<Bytes>::from(const std::string& text) {
    if (std::optional<Bytes> bytes = from_base64(text)) return std::move(*bytes);
    return fail("\"{}\" is not base64", text);
}

}  // namespace ccrtrd
