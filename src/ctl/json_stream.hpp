#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>

#include <fmt/format.h>

namespace ccrtrd::ctl {

// Writes one JSON document to standard output as it goes, so that a report of any size needs no tree.
// Strings are made printable. The members of an array's objects share a line.
class JsonStream {
public:
    // Names the next value.
    JsonStream& operator[](std::string_view key);

    template <class Fill>
    void object(Fill fill) {
        open('{');
        fill();
        close('}');
    }
    template <class Fill>
    void array(Fill fill) {
        open('[');
        fill();
        close(']');
    }
    // An array with an object for each of `items`, whose members `fill` writes.
    template <class Items, class Fill>
    void objects(const Items& items, Fill fill) {
        array([&] {
            for (const auto& item : items) object([&] { fill(item); });
        });
    }

    void put(std::string_view text);
    void put(std::nullopt_t /*nothing*/) { literal("null"); }
    template <class T>
    void put(const std::optional<T>& value) {
        if (value) {
            put(*value);
        } else {
            put(std::nullopt);
        }
    }
    template <std::integral T>
    void put(T number) {
        if constexpr (std::same_as<T, bool>) {
            literal(number ? "true" : "false");
        } else {
            const fmt::format_int digits(+number);
            literal({digits.data(), digits.size()});
        }
    }

    // A value that is JSON already.
    void literal(std::string_view text);

private:
    void break_line();
    void begin_value();
    void open(char bracket);
    void close(char bracket);
    [[nodiscard]] bool on_one_line() const;

    std::string out_;
    std::string open_;  // the brackets
    bool first_ = true;
    bool named_ = false;
};

}  // namespace ccrtrd::ctl
