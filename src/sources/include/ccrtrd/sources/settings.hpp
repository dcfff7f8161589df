#pragma once

#include "ccrtrd/engine/extra.hpp"
#include "ccrtrd/formats/dataset.hpp"
#include "ccrtrd/remote/rtr_client.hpp"

namespace ccrtrd::sources {

// For http(s) and rtr URLs.
struct UrlSettings {
    Seconds poll{60};
    Seconds timeout = std::chrono::minutes(2);
    remote::ClientTls tls;

    bool operator==(const UrlSettings&) const = default;
};

// All that there is to read. Each member is the option of its name.
struct Settings {
    std::vector<std::string> sources;
    std::vector<remote::RemoteCache> follow;
    std::vector<std::string> slurm;
    std::string protect;
    UrlSettings urls;
    ReadOptions reading;
    std::vector<engine::ExtraSettings> extras;
};

}  // namespace ccrtrd::sources
