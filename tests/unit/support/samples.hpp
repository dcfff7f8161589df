#pragma once

#include <random>
#include <string>
#include <string_view>

#include "ccrtrd/base/result.hpp"
#include "rtr/table.hpp"

namespace samples {

// A file of tests/data.
ccrtrd::Buffer data_file(const std::string& name);

// Spaces are ignored.
rtr::Bytes hex(std::string text);

rtr::Vrp vrp(std::string_view prefix, unsigned max_length, rtr::Asn asn);
rtr::KeyId key_id(std::uint8_t fill);
// A well-formed key of 91 bytes.
rtr::RouterKey router_key(std::uint8_t fill, rtr::Asn asn);
rtr::Table table_of(std::initializer_list<rtr::Vrp> vrps, std::vector<rtr::Aspa> aspas = {},
                    std::vector<rtr::RouterKey> keys = {});

// Drawn from so few values that two such tables share much.
rtr::Table random_table(std::mt19937& random, std::size_t most_vrps = 40);

// Without what that version of RTR has no PDU for.
rtr::Table as_seen_in(unsigned version, rtr::Table table);

// Removed with all that it holds.
class TemporaryFolder {
public:
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    [[nodiscard]] const std::string& path() const { return path_; }
    // Returns the file's path.
    std::string write(const std::string& name, rtr::ByteView content) const;

private:
    std::string path_;
};

}  // namespace samples
