#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {

using Labels = std::initializer_list<std::pair<const char*, std::string_view>>;

// Writes Prometheus's text format.
class Metrics {
public:
    // Each starts a family, to which the samples that follow belong.
    Metrics& gauge(const char* name, const char* help) { return family(name, "gauge", help); }
    Metrics& counter(const char* name, const char* help) { return family(name, "counter", help); }
    Metrics& family(const char* name, const char* type, const char* help) {
        name_ = name;
        text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
        return *this;
    }

    template <class Number>
    Metrics& add(Number value, Labels labels = {}) {
        text_ += name_;
        char separator = '{';
        for (const auto& [label, raw] : labels) {
            text_ += fmt::format("{}{}=\"", std::exchange(separator, ','), label);
            for (const char letter : printable(raw)) {
                if (letter == '"' || letter == '\\') text_ += '\\';
                text_ += letter;
            }
            text_ += '"';
        }
        text_ += fmt::format("{} {}\n", labels.size() == 0 ? "" : "}", +value);
        return *this;
    }

    void add_by_type(const rtr::Counts& counts) {
        add(counts.ipv4, {{"type", "ipv4"}}).add(counts.ipv6, {{"type", "ipv6"}});
        add(counts.aspas, {{"type", "aspa"}}).add(counts.keys, {{"type", "router_key"}});
    }

    std::string take() { return std::move(text_); }

private:
    std::string text_;
    const char* name_ = "";
};

}  // namespace ccrtrd::admin
