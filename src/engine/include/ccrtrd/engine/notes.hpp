#pragma once

#include <string>
#include <utility>
#include <vector>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::engine {

// Lines for the log, kept until what they tell of has been published.
class Notes {
public:
    struct Line {
        log::Level level;
        std::string text;
    };

    template <class... Args>
    void info(fmt::format_string<Args...> text, Args&&... args) {
        lines_.push_back({log::Level::info, fmt::format(text, std::forward<Args>(args)...)});
    }
    template <class... Args>
    void warning(fmt::format_string<Args...> text, Args&&... args) {
        lines_.push_back({log::Level::warning, fmt::format(text, std::forward<Args>(args)...)});
    }
    std::vector<Line> take() { return std::exchange(lines_, {}); }

private:
    std::vector<Line> lines_;
};

}  // namespace ccrtrd::engine
