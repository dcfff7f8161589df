#pragma once

#include <string>
#include <string_view>

#include <fmt/format.h>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/thread.hpp"

// One line an event, on standard error. Text is made printable here, so no caller can forge a line.
namespace ccrtrd::log {

BOOST_DEFINE_ENUM_CLASS(Level, error, warning, info, debug)
enum class Format { text, json };

void set_level(Level level);
void set_format(Format format);
bool enabled(Level level);
void write(Level level, std::string_view text);

// While one lives, lines go through a bounded queue and a thread, so that a blocked reader stalls no one.
// A process has at most one.
class Background {
public:
    Background();
    ~Background();

private:
    Thread thread_;
};

template <class... Args>
void print(Level level, fmt::format_string<Args...> text, Args&&... args) {
    if (enabled(level)) write(level, fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
void error(fmt::format_string<Args...> text, Args&&... args) {
    print(Level::error, text, std::forward<Args>(args)...);
}

template <class... Args>
void warning(fmt::format_string<Args...> text, Args&&... args) {
    print(Level::warning, text, std::forward<Args>(args)...);
}

template <class... Args>
void info(fmt::format_string<Args...> text, Args&&... args) {
    print(Level::info, text, std::forward<Args>(args)...);
}

template <class... Args>
void debug(fmt::format_string<Args...> text, Args&&... args) {
    print(Level::debug, text, std::forward<Args>(args)...);
}

}  // namespace ccrtrd::log
