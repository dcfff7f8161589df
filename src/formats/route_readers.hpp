#pragma once

#include "ccrtrd/formats/route_file.hpp"
#include "stream.hpp"

// The readers behind route_file::read. They throw a wire::Fault that names the record or the line.
namespace ccrtrd::route_file {

// Hands routes on, up to the limit.
class Outlet {
public:
    Outlet(const Take& take, std::size_t most) : take_(take), most_(most) {}

    void give(const RouteView& route) {
        if (count_ == most_) wire::refuse("the file has more routes than the limit of {}", most_);
        ++count_;
        take_(route);
    }
    [[nodiscard]] std::size_t count() const { return count_; }

private:
    const Take& take_;
    std::size_t most_;
    std::size_t count_ = 0;
};

inline constexpr const char* updates_are_no_table =
    "it holds BGP updates, which do not tell what routes a router has; want a table dump, such as a bview or rib file";

inline constexpr std::size_t mrt_header_size = 12;
bool is_mrt(ByteView start);
void read_mrt(wire::Stream& in, Outlet& out);

// A list, or the output of `bgpdump -m`.
Format read_text(wire::Stream& in, Outlet& out);

}  // namespace ccrtrd::route_file
