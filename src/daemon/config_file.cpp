#include <filesystem>
#include <set>

#include <fmt/ranges.h>
#include <toml++/toml.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/url.hpp"
#include "config_depth.hpp"
#include "options.hpp"

namespace ccrtrd::daemon {
namespace {

constexpr std::size_t largest_file = std::size_t{16} << 20U;
constexpr std::size_t longest_md5_key = 80;

class Fault : public std::runtime_error {
public:
    template <class... Args>
    Fault(const toml::source_region& where, fmt::format_string<Args...> text, Args&&... args)
        : std::runtime_error(
              fmt::format("line {}: {}", where.begin.line, fmt::format(text, std::forward<Args>(args)...))) {}
};

template <class T>
T need(Result<T> result, const toml::node& node, std::string_view key) {
    if (!result) throw Fault(node.source(), "{}: {}", key, result.error());
    if constexpr (!std::is_void_v<T>) return std::move(*result);
}

// A number may be written bare or in quotes, as on the command line.
std::string text_of(const toml::node& node, std::string_view key) {
    if (const auto* text = node.as_string()) return std::string(trimmed(text->get()));
    if (const auto* whole = node.as_integer()) return fmt::to_string(whole->get());
    if (const auto* real = node.as_floating_point()) return fmt::to_string(real->get());
    throw Fault(node.source(), "{}: want one string or number", key);
}

bool truth_of(const toml::node& node, std::string_view key) {
    if (const auto* truth = node.as_boolean()) return truth->get();
    const std::string text = node.is_string() ? text_of(node, key) : "";
    if (text != "true" && text != "false") throw Fault(node.source(), "{}: want true or false", key);
    return text == "true";
}

std::string hint_for_key(std::string_view unknown, std::span<const std::string_view> keys) {
    if (const auto meant = near_miss(unknown, keys)) return fmt::format("did you mean \"{}\"?", *meant);
    if (keys.size() >= options().size()) return "ccrtrd.toml(5) lists the keys";
    return fmt::format("it can have {}", fmt::join(keys, ", "));
}

// One value stands for a list of one.
std::vector<const toml::node*> elements_of(const toml::node& node) {
    if (!node.is_array()) return {&node};
    std::vector<const toml::node*> elements;
    for (const toml::node& element : *node.as_array()) elements.push_back(&element);
    return elements;
}

const toml::table& table_of(const toml::node& node, std::string_view name, std::span<const std::string_view> keys) {
    if (!node.is_table()) throw Fault(node.source(), "{}: want a table with {}", name, fmt::join(keys, ", "));
    for (const auto& [key, value] : *node.as_table()) {
        if (std::ranges::find(keys, key.str()) != keys.end()) continue;
        if (!name.empty() && find_option(key.str()) != nullptr) {
            throw Fault(key.source(), "unknown key \"{}\" in {}; to set the option, move it above the first table",
                        key.str(), name);
        }
        throw Fault(key.source(), "unknown key \"{}\"{}{}; {}", key.str(), name.empty() ? "" : " in ", name,
                    hint_for_key(key.str(), keys));
    }
    return *node.as_table();
}

const toml::node& member(const toml::table& table, std::string_view name, std::string_view key) {
    if (const toml::node* node = table.get(key)) return *node;
    throw Fault(table.source(), "{} has no \"{}\"", name, key);
}

rtr::Prefix prefix_of(const toml::node& node, std::string_view key) {
    return unmapped(need(rtr::parse_prefix(text_of(node, key)), node, key));
}

Role role_of(const toml::node& node) { return need(parse_name<Role>(text_of(node, "role")), node, "role"); }

std::vector<rtr::Prefix> prefixes_of(const toml::node& node, std::string_view key) {
    std::vector<rtr::Prefix> prefixes;
    for (const toml::node* element : elements_of(node)) prefixes.push_back(prefix_of(*element, key));
    return prefixes;
}

// The line's end is not part of the key. No error shows any of it.
Result<std::string> read_md5_key(const std::string& path) {
    const Result<Buffer> file = read_file(path, 4096);
    if (!file) return fail("{}: {}", path, file.error());
    std::string_view key = without_bom(as_text(*file));
    key = key.substr(0, key.find_last_not_of("\r\n") + 1);
    if (key.empty() || key.size() > longest_md5_key || key.contains('\n')) {
        return fail("{}: want one line of 1 to {} bytes", path, longest_md5_key);
    }
    return std::string(key);
}

// For keys that are not text (RFC 8210, section 9.3). White space may stand between the digits.
Result<std::string> read_md5_hex_key(const std::string& path) {
    const Result<Buffer> file = read_file(path, 4096);
    if (!file) return fail("{}: {}", path, file.error());
    std::string digits(without_bom(as_text(*file)));
    std::erase_if(digits, [](char letter) { return std::string_view(" \t\r\n").contains(letter); });
    if (digits.starts_with("0x") || digits.starts_with("0X")) digits.erase(0, 2);
    const std::optional<Bytes> key = from_hex(digits);
    if (!key || key->empty() || key->size() > longest_md5_key) {
        return fail("{}: want 1 to {} bytes, as two hexadecimal digits each", path, longest_md5_key);
    }
    return std::string(as_text(*key));
}

class Reader {
public:
    Reader(std::filesystem::path folder, Config& config) : folder_(std::move(folder)), config_(config) {}

    void read(const toml::table& file) {
        std::vector<std::string_view> keys{"router", "neighbor", "extra"};
        for (const Option& option : options()) keys.push_back(option.name);
        for (const auto& [key, node] : table_of(file, "", keys)) {
            const Option* option = find_option(key.str());
            if (option != nullptr && option->clear == nullptr) {
                set(*option, node);
                continue;
            }
            for (const toml::node* element : elements_of(node)) {
                if (key == "router") {
                    router(*element);
                } else if (key == "neighbor") {
                    neighbor(*element);
                } else if (key == "extra") {
                    extra(*element);
                } else if (key == "bmp" && element->is_table()) {
                    bmp(*element);
                } else if (key == "listen" && element->is_table()) {
                    listen(*element);
                } else if (key == "follow" && element->is_table()) {
                    follow(*element);
                } else {
                    set(*option, *element);
                }
            }
        }
    }

private:
    using Keys = std::vector<std::string_view>;

    void set(const Option& option, const toml::node& node) {
        need(option.apply(config_, value_of(option, node)), node, option.name);
    }

    [[nodiscard]] std::string value_of(const Option& option, const toml::node& node) const {
        if (option.is_switch()) return truth_of(node, option.name) ? "true" : "false";
        return option.is_path() ? path_of(node, option.name) : text_of(node, option.name);
    }

    [[nodiscard]] std::string path_of(const toml::node& node, std::string_view key) const {
        if (!node.is_string() || node.as_string()->get().empty()) throw Fault(node.source(), "{}: want a path", key);
        const std::string& path = node.as_string()->get();
        return path.contains("://") ? path : (folder_ / path).string();
    }

    [[nodiscard]] std::string optional_path(const toml::table& table, std::string_view key) const {
        return table.contains(key) ? path_of(*table.get(key), key) : "";
    }

    void listen(const toml::node& node) {
        const toml::table& table = table_of(node, "[[listen]]", Keys{"address", "allow", "proxy-from", "tls"});
        set(*find_option("listen"), member(table, "[[listen]]", "address"));
        net::ListenSettings& listener = config_.network.listeners.back();
        if (const toml::node* allow = table.get("allow")) listener.allow = prefixes_of(*allow, "allow");
        if (const toml::node* proxies = table.get("proxy-from"))
            listener.proxy_from = prefixes_of(*proxies, "proxy-from");
        if (const toml::node* files = table.get("tls")) {
            const toml::table& tls = table_of(*files, "tls", Keys{"certificate", "key", "client-ca"});
            listener.tls = {path_of(member(tls, "tls", "certificate"), "certificate"),
                            path_of(member(tls, "tls", "key"), "key"), optional_path(tls, "client-ca")};
        }
    }

    void follow(const toml::node& node) {
        const toml::table& table = table_of(node, "[[follow]]", Keys{"address", "tls"});
        set(*find_option("follow"), member(table, "[[follow]]", "address"));
        if (const toml::node* files = table.get("tls")) {
            const toml::table& tls = table_of(*files, "tls", Keys{"ca", "certificate", "key"});
            if (tls.contains("certificate") != tls.contains("key")) {
                throw Fault(tls.source(), "tls: want both certificate and key, or neither");
            }
            config_.follow.back().tls = {optional_path(tls, "ca"), optional_path(tls, "certificate"),
                                         optional_path(tls, "key")};
        }
    }

    void bmp(const toml::node& node) {
        const toml::table& table = table_of(node, "[[bmp]]", Keys{"address", "allow", "role"});
        set(*find_option("bmp"), member(table, "[[bmp]]", "address"));
        routes::StationSettings& station = config_.routes.stations.back();
        if (const toml::node* allow = table.get("allow")) station.allow = prefixes_of(*allow, "allow");
        if (const toml::node* role = table.get("role"))
            config_.routes.policy.stations[station.address] = role_of(*role);
    }

    void neighbor(const toml::node& node) {
        const toml::table& table = table_of(node, "[[neighbor]]", Keys{"asn", "address", "role"});
        const Role role = role_of(member(table, "[[neighbor]]", "role"));
        if (table.contains("asn") == table.contains("address"))
            throw Fault(table.source(), R"([[neighbor]] needs either "asn" or "address", and not both)");
        verify::Policy& policy = config_.routes.policy;
        // Lists are often generated, and may name a neighbour twice. Only two roles for one are a fault.
        const auto add = [&](auto& roles, const auto& key, const toml::node& where, const std::string& name) {
            if (roles.emplace(key, role).first->second == role) return;
            throw Fault(where.source(), "there is already a [[neighbor]] for {}, with another role", name);
        };
        if (const toml::node* ases = table.get("asn")) {
            for (const toml::node* one : elements_of(*ases)) {
                const rtr::Asn asn = need(parse_asn(text_of(*one, "asn")), *one, "asn");
                add(policy.neighbors, asn, *one, fmt::format("AS{}", asn));
            }
            return;
        }
        for (const toml::node* one : elements_of(*table.get("address"))) {
            const rtr::Prefix address = prefix_of(*one, "address");
            if (address.length != (address.family == rtr::Family::ipv4 ? 32 : 128))
                throw Fault(one->source(),
                            "address: want one address, not a prefix; `from` sets the role of all others");
            add(policy.addresses, address, *one, address_text(address));
        }
    }

    void extra(const toml::node& node) {
        const toml::table& table = table_of(node, "[[extra]]", Keys{"source", "only", "max-age"});
        const toml::node& source = member(table, "[[extra]]", "source");
        engine::ExtraSettings set{need(parse_extra_source(path_of(source, "source")), source, "source"),
                                  prefixes_of(member(table, "[[extra]]", "only"), "only")};
        if (set.only.empty()) throw Fault(table.source(), "only: want the prefixes that the set may give VRPs for");
        if (const toml::node* age = table.get("max-age"))
            set.max_age = need(parse_max_age(text_of(*age, "max-age")), *age, "max-age");
        const std::string name = remote::without_credentials(set.source);
        if (!extra_names_.insert(name).second)
            throw Fault(table.source(), "there is already an [[extra]] for {}", name);
        config_.extras.push_back(std::move(set));
    }

    void router(const toml::node& node) {
        const auto keys = Keys{"prefix", "name", "expect", "max-version", "md5-key-file", "md5-hex-key-file"};
        const toml::table& table = table_of(node, "[[router]]", keys);
        net::RouterSettings found{prefix_of(member(table, "[[router]]", "prefix"), "prefix")};
        if (!router_prefixes_.insert(found.prefix).second) {
            throw Fault(table.source(), "there is already a [[router]] for {}", to_string(found.prefix));
        }
        if (const toml::node* name = table.get("name")) found.name = text_of(*name, "name");
        if (const toml::node* expect = table.get("expect")) {
            found.expect = truth_of(*expect, "expect");
            if (*found.expect && !found.names_one_address()) {
                throw Fault(expect->source(), "expect: only a [[router]] with a name and a single address is expected");
            }
        }
        if (const toml::node* version = table.get("max-version")) {
            found.max_version = need(parse_version(text_of(*version, "max-version")), *version, "max-version");
        }
        if (const toml::node* file = table.get("md5-key-file")) {
            found.md5_key = need(read_md5_key(path_of(*file, "md5-key-file")), *file, "md5-key-file");
        }
        if (const toml::node* file = table.get("md5-hex-key-file")) {
            if (found.md5_key) throw Fault(file->source(), "want md5-key-file or md5-hex-key-file, not both");
            found.md5_key = need(read_md5_hex_key(path_of(*file, "md5-hex-key-file")), *file, "md5-hex-key-file");
        }
        config_.network.routers.push_back(std::move(found));
    }

    std::filesystem::path folder_;
    Config& config_;
    std::set<rtr::Prefix> router_prefixes_;
    std::set<std::string> extra_names_;
};

bool is_toml(const std::string& text) {
    try {
        std::ignore = toml::parse(text);
        return true;
    } catch (const toml::parse_error&) {
        return false;
    }
}

// For a line such as `max-age = 2h`, which lacks nothing but quotes.
std::string quoting_hint(std::string_view text, std::size_t number) {
    constexpr std::size_t longest_line = 200;
    for (; number > 1 && !text.empty(); --number) text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    const std::string_view line = trimmed(text.substr(0, text.find_first_of("#\n")));
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos || line.size() > longest_line || is_toml(std::string(line))) return "";
    const std::string_view key = trimmed(line.substr(0, equals));
    const std::string_view value = trimmed(line.substr(equals + 1));
    if (value.starts_with("\u201c") || value.starts_with("\u2018")) return "; write straight quotes, not curly ones";
    if (value.empty() || value.find_first_of("\"'{") != std::string_view::npos) return "";
    if (value.starts_with('[') && value.ends_with(']')) return "; put each value of the list in quotes";
    const std::string fixed = fmt::format("{} = \"{}\"", key, remote::without_credentials(std::string(value)));
    return is_toml(fixed) ? "; put the value in quotes: " + fixed : "";
}

}  // namespace

Result<> read_config_file(const std::string& path, Config& config, const std::string& folder) {
    const Result<Buffer> file = read_file(path, largest_file);
    if (!file) return fail("{}: {}", path, file.error());
    const std::string_view text = without_bom(as_text(*file));
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) return fail("{}: it is UTF-16, want UTF-8", path);
    if (const Result<> shallow = check_depth(text); !shallow) return fail("{}: {}", path, shallow.error());
    try {
        Reader(folder.empty() ? std::filesystem::path(path).parent_path().string() : folder, config)
            .read(toml::parse(text));
        return {};
    } catch (const toml::parse_error& error) {
        const std::size_t line = error.source().begin.line;
        return fail("{}: line {}: {}{}", path, line, error.description(), quoting_hint(text, line));
    } catch (const Fault& fault) {
        return fail("{}: {}", path, fault.what());
    }
}

}  // namespace ccrtrd::daemon
