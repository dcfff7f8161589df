// Routes as JSON: an array of objects, such an array as the member "routes" of an object, or one object after another.
// An object's members are named as the columns of a table are.
#include <algorithm>
#include <vector>

#include "input/json_events.hpp"
#include "route_files/route_cells.hpp"

namespace ccrtrd::route_file {
namespace {

constexpr std::string_view json_space = " \t\r\n";

class RouteObjects {
public:
    explicit RouteObjects(Outlet& out) : out_(out), routes_(out) {}

    [[nodiscard]] static std::string where() { return ""; }
    [[nodiscard]] std::uint64_t events() const { return events_; }

    void key(std::string_view name) {
        ++events_;
        if (depth_ == 1 || depth_ == object_depth_) key_ = name;
    }

    void value(const fields::Value& value) {
        using Kind = fields::Value::Kind;
        ++events_;
        if (depth_ == 0 && !value.opens()) throw fields::Refusal("want an object or an array, not {}", shown(value));
        if (value.kind == Kind::array && depth_ == 1 && list_depth_ == 0 && key_ != "routes" &&
            key_.contains("routes")) {
            throw fields::Refusal("the list \"{}\" would be passed over; want all routes in one list named \"routes\"",
                                  key_.substr(0, 40));
        }
        if (value.kind == Kind::array && (depth_ == 0 || (depth_ == 1 && object_depth_ == 1 && key_ == "routes"))) {
            list_depth_ = depth_ + 1;
            object_depth_ = 0;
        } else if (depth_ == list_depth_) {
            if (value.kind != Kind::object) throw fields::Refusal("a route is {}, want an object", shown(value));
            begin_object();
        } else if (object_depth_ != 0) {
            add_to_object(value);
        }
        if (value.opens()) ++depth_;
    }

    void close() {
        ++events_;
        if (depth_ == object_depth_) {
            end_object();
        } else if (depth_ == list_depth_) {
            list_depth_ = 0;
        } else if (object_depth_ != 0) {
            append("]");
        }
        --depth_;
    }

private:
    void begin_object() {
        object_depth_ = depth_ + 1;
        names_.clear();
        texts_.clear();
        size_ = 0;
    }

    // A null is left out. An array becomes the text of a list, and an object a text that is no AS.
    void add_to_object(const fields::Value& value) {
        using Kind = fields::Value::Kind;
        if (depth_ == object_depth_) {
            if (value.kind == Kind::null) return;
            names_.push_back(key_);
            texts_.emplace_back();
            size_ += key_.size() + sizeof(std::string);
        }
        if (value.opens()) return append(value.kind == Kind::array ? "[" : "object ");
        append(value.text);
        append(" ");
    }

    void append(std::string_view text) {
        size_ += text.size();
        if (size_ > max_line_size) {
            throw fields::Refusal("an object is larger than the limit of {}; want a list named \"routes\"",
                                  format_size(max_line_size));
        }
        texts_.back() += text;
    }

    void end_object() try {
        object_depth_ = 0;
        if (!columns_ || names_ != names_of_columns_) {
            cells_.assign(names_.begin(), names_.end());
            if (cells_.empty()) wire::refuse("an object is empty, want a prefix and its origin");
            columns_ = columns_named(cells_, out_.options().origin.has_value());
            names_of_columns_ = names_;
        }
        cells_.assign(texts_.begin(), texts_.end());
        routes_.give_row(cells_, *columns_, peer());
    } catch (const wire::Fault& fault) {
        const auto is_list_of_objects = [](std::string_view text) { return text.starts_with("[object "); };
        const bool has_list = std::ranges::any_of(texts_, is_list_of_objects);
        throw fields::Refusal("{}{}", has_list ? "a list of routes must be named \"routes\"; as one route, " : "",
                              fault.what());
    }

    // Our own JSON has the neighbour's address, but not its AS.
    [[nodiscard]] std::optional<BgpPeer> peer() const {
        const auto name = std::ranges::find(names_, "peer");
        if (name == names_.end()) return std::nullopt;
        const std::string& text = texts_[static_cast<std::size_t>(name - names_.begin())];
        const Result<rtr::Prefix> address = parse_typed_prefix(text);
        return address && !text.contains('/') ? std::optional(BgpPeer{*address, 0}) : std::nullopt;
    }

    Outlet& out_;
    CellReader routes_;
    std::uint64_t events_ = 0;
    std::size_t depth_ = 0;
    // The depths inside the list of routes and inside the object that may be a route. Each is 0 outside.
    std::size_t list_depth_ = 0;
    std::size_t object_depth_ = 0;
    std::string key_;
    std::vector<std::string> names_;
    std::vector<std::string> texts_;
    std::size_t size_ = 0;  // of those two
    std::vector<std::string> names_of_columns_;
    std::optional<Columns> columns_;
    std::vector<std::string_view> cells_;
};

}  // namespace

// A typed line may begin with a bracket too, but then an AS follows it.
bool is_json(std::string_view start) {
    const std::size_t first = start.find_first_not_of(json_space);
    if (first == std::string_view::npos || (start[first] != '{' && start[first] != '[')) return false;
    const std::size_t second = start.find_first_not_of(json_space, first + 1);
    if (second == std::string_view::npos) return true;
    return std::string_view(start[first] == '{' ? "\"}" : "{]").contains(start[second]);
}

void read_json_routes(wire::Stream& in, Outlet& out) {
    out.summary.format = Format::json;
    RouteObjects objects(out);
    boost::json::parse_options options;
    options.allow_invalid_utf8 = true;
    boost::json::basic_parser<json_events::Handler<RouteObjects>> parser(options, objects);
    std::uint64_t line = 1;
    std::uint64_t last_event_at = 0;
    for (bool more = true; more;) {
        const std::string_view text = as_text(in.peek(1));
        more = !text.empty();
        const std::uint64_t events = objects.events();
        boost::system::error_code code;
        const std::size_t used = parser.write_some(more, more ? text.data() : "", text.size(), code);
        line += static_cast<std::uint64_t>(std::ranges::count(text.substr(0, used), '\n'));
        in.skip(used);
        if (const std::string& refusal = parser.handler().refusal(); !refusal.empty()) {
            wire::refuse("line {}: {}", line, printable(refusal));
        }
        if (code == boost::json::error::incomplete) wire::refuse("line {}: the JSON is cut short", line);
        if (code) wire::refuse("line {}: bad JSON ({})", line, code.message());
        if (objects.events() != events) last_event_at = in.offset();
        if (in.offset() - last_event_at > max_line_size) {
            wire::refuse("line {}: a value is longer than the limit of {}", line, format_size(max_line_size));
        }
        // The parser stops before the next value.
        if (used < text.size()) parser.reset();
    }
}

}  // namespace ccrtrd::route_file
