#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ccrtrd/base/json.hpp"

namespace ccrtrd::ctl {

// Lays out one JSON document on standard output as it goes, so that a report of any size needs no tree.
// It is indented for people to read, but the members of an array's objects share a line.
class JsonPrinter {
public:
    // Names the next value.
    JsonPrinter& operator[](std::string_view key);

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

    // Takes all that base/json.hpp can write.
    template <class T>
    void put(const T& value) {
        literal(to_json(value));
    }
    // As an array in this layout.
    void put(const std::vector<std::uint32_t>& numbers);

    // A value that is JSON already.
    void literal(std::string_view text);

private:
    void break_line();
    void begin_value();
    void open(char bracket);
    void close(char bracket);
    [[nodiscard]] bool on_one_line() const;

    std::string out_;
    std::string open_;  // the brackets that are not closed yet
    bool first_ = true;
    bool named_ = false;
};

}  // namespace ccrtrd::ctl
