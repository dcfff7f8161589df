#pragma once

#include <string_view>
#include <unordered_map>

#include "ccrtrd/formats/repositories.hpp"

namespace ccrtrd::ccr {

// The host of a URI as it is written there, cut to 255 bytes. It is empty if the URI has none.
std::string_view host_in(std::string_view uri);
// A host as Repositories has it.
std::string repository_name(std::string_view host);

// Sums the manifests of one file while it is decoded. Only a new host allocates memory.
class RepositorySums {
public:
    explicit RepositorySums(Time produced_at) : produced_at_(produced_at) {}

    void add(std::string_view host, std::optional<Time> this_update, bool of_anchor);
    [[nodiscard]] Repositories result() const;

private:
    // The hash has a secret key, so that no CA can choose hosts that collide.
    struct KeyedHash {
        using is_transparent = void;
        std::size_t operator()(std::string_view host) const;
    };

    Time produced_at_;
    std::unordered_map<std::string, Repository, KeyedHash, std::equal_to<>> sums_;
};

}  // namespace ccrtrd::ccr
