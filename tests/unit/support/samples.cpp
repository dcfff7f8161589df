#include "support/samples.hpp"

#include <filesystem>
#include <fstream>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"

namespace samples {

ccrtrd::Buffer data_file(const std::string& name) {
    return ccrtrd::read_file(SOURCE_DIR "/tests/data/" + name).value();
}

rtr::Bytes hex(std::string text) {
    std::erase(text, ' ');
    return ccrtrd::from_hex(text).value();
}

rtr::Vrp vrp(std::string_view prefix, unsigned max_length, rtr::Asn asn) {
    return {rtr::parse_prefix(prefix).value(), static_cast<std::uint8_t>(max_length), asn};
}

rtr::KeyId key_id(std::uint8_t fill) {
    rtr::KeyId id{};
    id.fill(fill);
    return id;
}

rtr::RouterKey router_key(std::uint8_t fill, rtr::Asn asn) {
    rtr::Bytes public_key = hex("3059 3013 06072a8648ce3d0201 06082a8648ce3d030107 0342 0004");
    public_key.resize(91, fill);
    return {key_id(fill), public_key, asn};
}

rtr::Table table_of(std::initializer_list<rtr::Vrp> vrps, std::vector<rtr::Aspa> aspas,
                    std::vector<rtr::RouterKey> keys) {
    rtr::Table table{.keys = std::move(keys), .aspas = std::move(aspas)};
    for (const rtr::Vrp& each : vrps) table.add(each);
    normalize(table);
    return table;
}

rtr::Table random_table(std::mt19937& random, std::size_t most_vrps) {
    const auto below = [&](std::size_t bound) { return static_cast<std::uint32_t>(random() % bound); };
    rtr::Table table;
    for (std::size_t left = 1 + below(most_vrps); left > 0; --left) {
        const rtr::Family family = below(2) == 0 ? rtr::Family::ipv4 : rtr::Family::ipv6;
        const rtr::Prefix prefix =
            rtr::Prefix{family, std::uint64_t{below(4)} << 62U | std::uint64_t{below(2)} << 48U}.truncated(8 *
                                                                                                           below(3));
        table.add({prefix, static_cast<std::uint8_t>(prefix.length + 8 * below(2)), below(3)});
    }
    for (std::size_t left = below(4); left > 0; --left)
        table.keys.push_back(router_key(static_cast<std::uint8_t>(below(2)), below(2)));
    for (std::size_t left = below(5); left > 0; --left) table.aspas.push_back({1 + below(3), {10 + below(2)}});
    normalize(table);
    return table;
}

rtr::Table as_seen_in(unsigned version, rtr::Table table) {
    if (version < 2) table.aspas.clear();
    if (version < 1) table.keys.clear();
    return table;
}

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "ccrtrd-test-XXXXXX") {
    if (::mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
}

TemporaryFolder::~TemporaryFolder() { std::filesystem::remove_all(path_); }

std::string TemporaryFolder::write(const std::string& name, rtr::ByteView content) const {
    std::string file = path_ + '/' + name;
    std::ofstream(file, std::ios::binary) << rtr::as_text(content);
    return file;
}

}  // namespace samples
