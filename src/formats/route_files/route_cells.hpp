#pragma once

#include <span>
#include <string>

#include "ccrtrd/base/text.hpp"
#include "route_files/route_header.hpp"
#include "route_files/route_readers.hpp"

// Makes routes of the texts that a line, a row or a JSON object has. Bad input throws a wire::Fault.
namespace ccrtrd::route_file {

template <class T>
T or_refuse(Result<T> result) {
    if (!result) wire::refuse("{}", printable(result.error()));
    if constexpr (!std::is_void_v<T>) return *result;
}

// Unlike rtr::parse_prefix, it does not take a bare address.
rtr::Prefix route_prefix(std::string_view text);

class CellReader {
public:
    explicit CellReader(Outlet& out) : out_(out) {}

    // `ases` is an origin, a path or blank, and `named` is what a header says that it is.
    void give_typed(const rtr::Prefix& prefix, std::string_view ases, std::optional<Header::Ases> named);
    // Cells that are missing at the end of the row are empty.
    void give_row(std::span<const std::string_view> cells, const Columns& columns,
                  const std::optional<BgpPeer>& peer = {});

private:
    PathView read_ases(const rtr::Prefix& prefix, std::string_view ases, std::optional<Header::Ases> named);
    void give_origin_or_path(const rtr::Prefix& prefix, PathView path, const std::optional<BgpPeer>& peer);

    Outlet& out_;
    std::string unquoted_;
    Path path_;
};

}  // namespace ccrtrd::route_file
