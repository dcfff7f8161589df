#include "input/text_lines.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/route_file.hpp"

namespace ccrtrd::route_file {

std::optional<std::string_view> take_line(wire::Stream& in) {
    std::string_view text = as_text(in.peek(1));
    if (text.empty()) return std::nullopt;
    std::size_t end = 0;
    while (true) {
        while (end < text.size() && text[end] != '\n' && text[end] != '\r') ++end;
        if (end > max_line_size) wire::refuse("it is longer than the limit of {}", format_size(max_line_size));
        if (end + 1 < text.size()) break;
        const std::size_t had = text.size();
        text = as_text(in.peek(had + 1));
        if (text.size() == had) break;
    }
    in.skip(std::min(end + (text.substr(end, 2) == "\r\n" ? 2 : 1), text.size()));
    return text.substr(0, end);
}

void blank_unseen(std::string& line) {
    if (std::ranges::all_of(as_bytes(line), [](std::uint8_t byte) { return byte < 0x80; })) return;
    for (const std::string_view unseen : {"\xef\xbb\xbf", "\xe2\x80\x8b", "\xe2\x80\xaf", "\xc2\xa0", "\xa0"}) {
        for (std::size_t at = line.find(unseen); at != std::string::npos; at = line.find(unseen, at)) {
            line.replace(at, unseen.size(), unseen.size(), ' ');
        }
    }
}

}  // namespace ccrtrd::route_file
