#pragma once

#include <expected>
#include <string>

#include <fmt/format.h>

#include "rtr/bytes.hpp"

namespace ccrtrd {

using rtr::as_bytes;
using rtr::as_text;
using rtr::Bytes;
using rtr::ByteView;

// The bytes of a whole file.
using Buffer = rtr::Bulk<std::uint8_t>;

// The error is a sentence for the operator: where, what was found, what was wanted.
template <class T = void>
using Result = std::expected<T, std::string>;

template <class... Args>
std::unexpected<std::string> fail(fmt::format_string<Args...> text, Args&&... args) {
    return std::unexpected(fmt::format(text, std::forward<Args>(args)...));
}

}  // namespace ccrtrd
