#include "json_stream.hpp"

#include <algorithm>
#include <utility>

#include "ccrtrd/formats/json_writer.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

JsonStream& JsonStream::operator[](std::string_view key) {
    put(key);
    out_ += ": ";
    named_ = true;
    return *this;
}

void JsonStream::put(std::string_view text) {
    begin_value();
    const auto plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
    if (std::ranges::all_of(text, plain)) {
        out_ += '"';
        out_ += text;
        out_ += '"';
    } else {
        out_ += json_string(text);
    }
}

void JsonStream::literal(std::string_view text) {
    begin_value();
    out_ += text;
}

bool JsonStream::on_one_line() const { return open_.find('[') < open_.size() - 1; }

void JsonStream::begin_value() {
    if (std::exchange(named_, false) || open_.empty()) return;
    const bool first = std::exchange(first_, false);
    if (!first) out_ += ',';
    if (!on_one_line()) {
        (out_ += '\n').append(2 * open_.size(), ' ');
    } else if (!first) {
        out_ += ' ';
    }
}

void JsonStream::open(char bracket) {
    begin_value();
    out_ += bracket;
    open_ += bracket;
    first_ = true;
}

void JsonStream::close(char bracket) {
    const bool breaks = !std::exchange(first_, false) && !on_one_line();
    open_.pop_back();
    if (breaks) (out_ += '\n').append(2 * open_.size(), ' ');
    out_ += bracket;
    if (open_.empty()) out_ += '\n';
    if (open_.empty() || out_.size() >= std::size_t{64} << 10U) {
        write_out(out_);
        out_.clear();
    }
}

}  // namespace ccrtrd::ctl
