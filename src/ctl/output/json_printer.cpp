#include "output/json_printer.hpp"

#include "command.hpp"

namespace ccrtrd::ctl {

JsonPrinter& JsonPrinter::operator[](std::string_view key) {
    put(key);
    out_ += ": ";
    named_ = true;
    return *this;
}

void JsonPrinter::put(const std::vector<std::uint32_t>& numbers) {
    array([&] {
        for (const std::uint32_t number : numbers) put(number);
    });
}

void JsonPrinter::literal(std::string_view text) {
    begin_value();
    out_ += text;
}

// What stands inside an array's item shares the item's line.
bool JsonPrinter::on_one_line() const {
    const std::size_t outermost_array = open_.find('[');
    return outermost_array != std::string::npos && outermost_array + 1 < open_.size();
}

void JsonPrinter::break_line() {
    out_ += '\n';
    out_.append(2 * open_.size(), ' ');
}

void JsonPrinter::begin_value() {
    const bool follows_its_name = named_;
    named_ = false;
    if (follows_its_name || open_.empty()) return;
    if (!first_) out_ += ',';
    if (!on_one_line()) {
        break_line();
    } else if (!first_) {
        out_ += ' ';
    }
    first_ = false;
}

void JsonPrinter::open(char bracket) {
    begin_value();
    out_ += bracket;
    open_ += bracket;
    first_ = true;
}

void JsonPrinter::close(char bracket) {
    const bool breaks = !first_ && !on_one_line();
    first_ = false;
    open_.pop_back();
    if (breaks) break_line();
    out_ += bracket;
    if (open_.empty()) out_ += '\n';
    if (open_.empty() || out_.size() >= std::size_t{64} << 10U) {
        write_out(out_);
        out_.clear();
    }
}

}  // namespace ccrtrd::ctl
