#pragma once

#include <stdexcept>
#include <string_view>

#include <fmt/format.h>

#include "ccrtrd/base/result.hpp"

// What every command of ccrtrctl shares.
namespace ccrtrd::ctl {

// The last two are of `check`, whose 1 is a warning.
enum class Exit { fine = 0, differs_or_unhealthy = 1, trouble = 2, plugin_critical = 2, plugin_unknown = 3 };

// Ends the command with Exit::trouble, and its text goes to standard error.
class Trouble : public std::runtime_error {
public:
    template <class... Args>
    explicit Trouble(fmt::format_string<Args...> text, Args&&... args)
        : std::runtime_error(fmt::format(text, std::forward<Args>(args)...)) {}
};

// The value, or Trouble that starts with `subject`.
template <class T>
T need(Result<T> result, std::string_view subject = {}) {
    if (!result) throw Trouble("{}{}{}", subject, subject.empty() ? "" : ": ", result.error());
    if constexpr (!std::is_void_v<T>) return std::move(*result);
}

// To standard output, as it is: text from outside wants printable(). If the reader has gone, the program
// ends quietly.
void write_out(std::string_view text);
void flush_out();

template <class... Args>
void print(fmt::format_string<Args...> text, Args&&... args) {
    write_out(fmt::format(text, std::forward<Args>(args)...));
}

// One line on standard error, made printable.
void complain(std::string_view text);

template <class... Args>
void warn(fmt::format_string<Args...> text, Args&&... args) {
    complain("warning: " + fmt::format(text, std::forward<Args>(args)...));
}

}  // namespace ccrtrd::ctl
