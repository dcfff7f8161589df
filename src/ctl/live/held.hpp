#pragma once

#include "live/live.hpp"

// The commands about what the guard holds back.
namespace ccrtrd::ctl {

struct HeldOptions : LiveOptions {
    std::optional<std::string> id;
    std::string duration;  // of `hold`
};

Exit held(const HeldOptions& options);
Exit accept(const HeldOptions& options);
Exit extend_hold(const HeldOptions& options);

}  // namespace ccrtrd::ctl
