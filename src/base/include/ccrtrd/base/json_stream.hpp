#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "ccrtrd/base/json.hpp"

// Writes JSON a piece at a time, for answers whose arrays may have millions of items.
namespace ccrtrd {

// Each call appends a piece to its argument, and returns whether more is to come.
using Stream = std::function<bool(std::string&)>;
inline constexpr std::size_t piece_size = std::size_t{64} << 10U;

// An array that is never held in memory as a whole.
template <class Item>
struct Streamed {
    // Takes an item, and returns whether the piece has room for another.
    using Emit = std::function<bool(Item)>;

    // For writing. Each call emits the next items, and returns whether there may be more. A call that emits none ends
    // the piece, which gives other work a turn. An item that has streamed arrays of its own must be emitted alone.
    std::function<bool(const Emit&)> produce;

    // For reading. It gets each item in turn. Without it, the items are skipped.
    std::function<void(Item)> take;
    // For reading. If the items have streamed arrays of their own, set their `take` in here.
    Item each{};
};

// Emits the items of a list that it keeps.
template <class Item>
Streamed<Item> streamed(std::vector<Item> items) {
    return {
        [all = std::make_shared<std::vector<Item>>(std::move(items)), next = std::size_t{0}](const auto& emit) mutable {
            for (bool has_room = true; has_room && next < all->size(); ++next) has_room = emit((*all)[next]);
            return next < all->size();
        }};
}

template <class T>
constexpr bool has_streamed_arrays() {
    if constexpr (is_a<T, Streamed>) {
        return true;
    } else if constexpr (is_a<T, Inline>) {
        return has_streamed_arrays<typename T::Members>();
    } else if constexpr (Described<T>) {
        return []<template <class...> class List, class... Each>(List<Each...>) {
            return (has_streamed_arrays<std::remove_cvref_t<decltype(std::declval<T>().*Each::pointer)>>() || ...);
        }(boost::describe::describe_members<T, boost::describe::mod_public>());
    } else {
        return false;
    }
}

Stream stream_of_text(std::string text);
// Runs each of the parts to its end, in order.
Stream joined(std::vector<Stream> parts);
// Calls `make` when the first piece is wanted, and so on the thread that writes.
Stream deferred(std::function<Stream()> make);
// Runs a stream to its end.
std::string whole_text(const Stream& stream);

namespace json_detail {

// The values must outlive the streams that these return.
template <class Struct>
Stream object_stream(const Struct& object);

template <class Item>
class ArrayStream {
public:
    explicit ArrayStream(const Streamed<Item>& array) : array_(&array), may_have_more_(bool(array.produce)) {}

    bool operator()(std::string& out) {
        for (bool has_emitted = true; has_emitted && out.size() < piece_size;) {
            if (unfinished_item_ && unfinished_item_(out)) return true;
            unfinished_item_ = nullptr;
            if (!may_have_more_) return false;
            has_emitted = false;
            may_have_more_ = array_->produce([&](Item item) {
                has_emitted = true;
                return add(out, std::move(item));
            });
            has_emitted = has_emitted || !may_have_more_;
        }
        return true;
    }

private:
    bool add(std::string& out, Item item) {  // NOLINT(performance-unnecessary-value-param): some are kept
        out += std::exchange(separator_, ",\n");
        if constexpr (has_streamed_arrays<Item>()) {
            const auto kept = std::make_shared<const Item>(std::move(item));
            unfinished_item_ = [kept, rest = object_stream(*kept)](std::string& piece) { return rest(piece); };
            return false;
        } else {
            write_json(out, item);
            return out.size() < piece_size;
        }
    }

    const Streamed<Item>* array_;
    bool may_have_more_;
    Stream unfinished_item_;
    const char* separator_ = "\n";
};

template <class T>
Stream member_stream(const std::shared_ptr<MemberWriter>& members, std::string_view name, const T& value) {
    Stream write_name_or_all = [members, name, &value](std::string& out) {
        if constexpr (has_streamed_arrays<T>()) {
            std::ignore = value;
            members->begin(out, name);
        } else {
            members->write(out, name, value);
        }
        return false;
    };
    if constexpr (is_a<T, Streamed>) {
        return joined({write_name_or_all, stream_of_text("["), ArrayStream(value), stream_of_text("]")});
    } else if constexpr (has_streamed_arrays<T>()) {
        return joined({write_name_or_all, object_stream(value)});
    } else {
        return write_name_or_all;
    }
}

template <class Struct>
Stream object_stream(const Struct& object) {
    const auto members = std::make_shared<MemberWriter>();
    std::vector<Stream> parts{stream_of_text("{")};
    for_each_member(object, [&](std::string_view name, const auto& value) {
        parts.push_back(member_stream(members, name, value));
    });
    parts.push_back(stream_of_text("}"));
    return joined(std::move(parts));
}

}  // namespace json_detail

// Writes a described struct and a line break. Each item of a streamed array begins a line. A member is read only when
// its turn comes, so an array's `produce` may still set those that follow it.
template <class Struct>
Stream json_stream(std::shared_ptr<Struct> object) {
    const Stream all = joined({json_detail::object_stream(*object), stream_of_text("\n")});
    return [all, object = std::move(object)](std::string& out) { return all(out); };
}

template <Described Struct>
Stream json_stream(Struct object) {
    return json_stream(std::make_shared<Struct>(std::move(object)));
}

}  // namespace ccrtrd
