// The route and route6 objects of the IRR (RFC 2622 and 4012), as whois prints them. Other objects are skipped.
#include <algorithm>
#include <cctype>

#include "input/text_lines.hpp"
#include "route_files/route_cells.hpp"

namespace ccrtrd::route_file {
namespace {

struct RpslAttribute {
    std::string name;  // in lower case
    std::string_view value;

    [[nodiscard]] bool begins_route() const { return name == "route" || name == "route6"; }
};

std::optional<RpslAttribute> rpsl_attribute_in(std::string_view line) {
    const std::size_t colon = line.find(':');
    if (colon == 0 || colon == std::string_view::npos) return std::nullopt;
    RpslAttribute attribute{"", trimmed(line.substr(0, line.find('#', colon)).substr(colon + 1))};
    for (const std::uint8_t byte : as_bytes(line.substr(0, colon))) {
        if (std::isalnum(byte) == 0 && byte != '-' && byte != '_') return std::nullopt;
        attribute.name += static_cast<char>(std::tolower(byte));
    }
    return attribute;
}

class RpslReader {
public:
    explicit RpslReader(Outlet& out) : out_(out) {}

    void read(std::string_view line) {
        if (trimmed(line).empty()) return end_object();
        // A space, a tab or a plus continues the last attribute.
        if (std::string_view("%# \t+").contains(line.front())) return;
        const std::optional<RpslAttribute> attribute = rpsl_attribute_in(line);
        if (!attribute) wire::refuse("\"{}\" is not an attribute of an RPSL object", line.substr(0, 80));
        if (attribute->begins_route()) {
            end_object();
            prefix_ = route_prefix(attribute->value);
        } else if (attribute->name == "origin" && prefix_) {
            if (origin_) wire::refuse("the route object {} has a second origin", to_string(*prefix_));
            origin_ = or_refuse(parse_asn(attribute->value));
        }
    }

    void end_object() {
        if (prefix_ && !origin_) wire::refuse("the route object {} ends without an origin", to_string(*prefix_));
        if (prefix_) out_.give({*prefix_, origin_, std::nullopt, std::nullopt});
        prefix_.reset();
        origin_.reset();
    }

private:
    Outlet& out_;
    std::optional<rtr::Prefix> prefix_;
    std::optional<rtr::Asn> origin_;
};

}  // namespace

bool is_rpsl(std::string_view start) {
    while (!start.empty()) {
        const std::string_view line = start.substr(0, start.find_first_of("\r\n"));
        const std::optional<RpslAttribute> attribute = rpsl_attribute_in(line);
        if (attribute && attribute->begins_route()) return true;
        start.remove_prefix(std::min(line.size() + 1, start.size()));
    }
    return false;
}

void read_rpsl(wire::Stream& in, Outlet& out) {
    out.summary.format = Format::rpsl;
    RpslReader reader(out);
    std::uint64_t number = 1;
    try {
        for (std::string line; const std::optional<std::string_view> text = take_line(in); ++number) {
            line.assign(*text);
            blank_unseen(line);
            reader.read(line);
        }
        reader.end_object();
    } catch (const wire::Fault& fault) {
        wire::refuse("line {}: {}", number, printable(fault.what()));
    }
}

}  // namespace ccrtrd::route_file
