#include "ccrtrd/formats/json_value.hpp"

#include <deque>

#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/value_stack.hpp>

namespace ccrtrd::json_detail {
namespace {

// A handler for Boost.JSON's parser. It builds one tree for the document, and one for each item of a streamed array.
class TreeBuilder {
public:
    using Error = boost::system::error_code;
    using Text = boost::json::string_view;

    static constexpr std::size_t max_object_size = SIZE_MAX;
    static constexpr std::size_t max_array_size = SIZE_MAX;
    static constexpr std::size_t max_key_size = 1024;
    static constexpr std::size_t max_string_size = SIZE_MAX;

    explicit TreeBuilder(const Takers& takers) : takers_(takers) { trees_.emplace_back().reset(); }

    boost::json::value document() { return trees_.front().release(); }

    static bool on_document_begin(Error& /*error*/) { return true; }
    static bool on_document_end(Error& /*error*/) { return true; }
    static bool on_number_part(Text /*part*/, Error& /*error*/) { return true; }
    static bool on_comment_part(Text /*part*/, Error& /*error*/) { return true; }
    static bool on_comment(Text /*text*/, Error& /*error*/) { return true; }

    bool on_object_begin(Error& /*error*/) { return open(); }
    bool on_object_end(std::size_t size, Error& /*error*/) {
        close();
        return add([size](Tree& tree) { tree.push_object(size); });
    }

    bool on_array_begin(Error& /*error*/) {
        open();
        const auto found = is_skipping_ ? takers_.end() : takers_.find(path_);
        if (found == takers_.end()) return true;
        open_.back().taker = &found->second;
        is_skipping_ = !found->second;
        trees_.emplace_back().reset();
        return true;
    }
    bool on_array_end(std::size_t size, Error& /*error*/) {
        const bool is_streamed = open_.back().taker != nullptr;
        if (is_streamed) {
            trees_.pop_back();
            is_skipping_ = false;
        }
        close();
        return add([&](Tree& tree) { tree.push_array(is_streamed ? 0 : size); });
    }

    bool on_key_part(Text part, std::size_t /*size*/, Error& /*error*/) {
        key_part_ += part;
        return true;
    }
    bool on_key(Text end, std::size_t /*size*/, Error& /*error*/) {
        key_ = std::exchange(key_part_, {}).append(end);
        if (!is_skipping_) trees_.back().push_key(key_);
        return true;
    }

    bool on_string_part(Text part, std::size_t /*size*/, Error& /*error*/) {
        if (!is_skipping_) trees_.back().push_chars(part);
        return true;
    }
    bool on_string(Text end, std::size_t /*size*/, Error& /*error*/) {
        return add([end](Tree& tree) { tree.push_string(end); });
    }
    bool on_int64(std::int64_t number, Text /*text*/, Error& /*error*/) {
        return add([number](Tree& tree) { tree.push_int64(number); });
    }
    bool on_uint64(std::uint64_t number, Text /*text*/, Error& /*error*/) {
        return add([number](Tree& tree) { tree.push_uint64(number); });
    }
    bool on_double(double number, Text /*text*/, Error& /*error*/) {
        return add([number](Tree& tree) { tree.push_double(number); });
    }
    bool on_bool(bool value, Error& /*error*/) {
        return add([value](Tree& tree) { tree.push_bool(value); });
    }
    bool on_null(Error& /*error*/) {
        return add([](Tree& tree) { tree.push_null(); });
    }

private:
    using Tree = boost::json::value_stack;

    // An object or an array that has begun and not yet ended.
    struct Container {
        std::size_t outer_path_size = 0;
        const Takers::mapped_type* taker = nullptr;  // It is set for a streamed array.
    };

    bool open() {
        open_.push_back({path_.size()});
        if (!key_.empty()) path_.append(1, '.').append(key_);
        key_.clear();
        return true;
    }

    void close() {
        path_.resize(open_.back().outer_path_size);
        open_.pop_back();
    }

    template <class Push>
    bool add(Push push) {
        key_.clear();
        if (is_skipping_) return true;
        push(trees_.back());
        if (open_.empty() || open_.back().taker == nullptr) return true;
        (*open_.back().taker)(trees_.back().release());
        trees_.back().reset();
        return true;
    }

    const Takers& takers_;
    std::deque<Tree> trees_;
    std::vector<Container> open_;
    std::string path_;
    std::string key_part_;
    std::string key_;  // of the value that comes next
    bool is_skipping_ = false;
};

}  // namespace

boost::json::value parse_streamed(const Stream& text, const Takers& takers) {
    boost::json::basic_parser<TreeBuilder> parser({}, takers);
    for (bool more = true; more;) {
        std::string piece;
        more = text(piece);
        boost::system::error_code error;
        if (!parser.done()) parser.write_some(more, piece.data(), piece.size(), error);
        if (error) throw JsonMismatch("it is not JSON: " + error.message());
    }
    return parser.handler().document();
}

}  // namespace ccrtrd::json_detail
