#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rtr/table.hpp"

namespace ccrtrd::ctl {

// What --prefix and --asn keep, by the rules of the daemon's API.
struct Selection {
    std::optional<rtr::Prefix> prefix;
    std::optional<rtr::Asn> asn;

    [[nodiscard]] bool is_narrow() const { return prefix || asn; }
    [[nodiscard]] bool keeps(const rtr::Aspa& aspa) const;
    void narrow(rtr::Table& table) const;
    // "192.0.2.0/24 and AS64496"
    [[nodiscard]] std::string text() const;
};

// A selection as it was typed.
struct Selectors {
    std::optional<std::string> prefix;
    std::optional<std::string> asn;
    std::vector<std::string> bare;  // each is a prefix or an AS

    // Bad text is Trouble.
    [[nodiscard]] Selection parse() const;
};

}  // namespace ccrtrd::ctl
