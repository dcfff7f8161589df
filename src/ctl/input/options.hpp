#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/formats/dataset.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

// How inputs are reached and read.
struct Reach {
    std::string timeout = "60s";
    std::string tls_ca;
    std::string tls_certificate;
    std::string tls_key;
    std::string max_records = std::to_string(ReadOptions().max_records);
    std::string bad_records = "refuse";
};

// What a route file may not tell.
struct RouteFileFlags {
    std::optional<std::string> origin;
    std::vector<std::string> local_ases;

    // For a command that has no --routes.
    void require_none() const {
        if (origin || !local_ases.empty()) throw Trouble("{} needs --routes", origin ? "--origin" : "--local-as");
    }
};

}  // namespace ccrtrd::ctl
