#include "rtr/pdu.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace rtr {
namespace {

Bytes make_pdu(Version version, PduType type, std::uint16_t field, std::initializer_list<std::uint32_t> words = {}) {
    Bytes pdu{version, static_cast<std::uint8_t>(type)};
    put(pdu, field);
    put(pdu, static_cast<std::uint32_t>(header_size + 4 * words.size()));
    for (const std::uint32_t word : words) put(pdu, word);
    return pdu;
}

}  // namespace

bool exists_in(PduType type, Version version) {
    if (type == PduType::router_key) return version >= 1;
    if (type == PduType::aspa) return version >= 2;
    return type <= PduType::error_report && type != PduType{5};
}

std::string to_string(PduType type) {
    static constexpr std::array names{"Serial Notify", "Serial Query", "Reset Query",  "Cache Response",
                                      "IPv4 Prefix",   "PDU type 5",   "IPv6 Prefix",  "End of Data",
                                      "Cache Reset",   "Router Key",   "Error Report", "ASPA"};
    const auto number = static_cast<std::size_t>(type);
    return number < names.size() ? names[number] : fmt::format("PDU type {}", number);
}

std::string to_string(ErrorCode code) {
    static constexpr std::array names{"Corrupt Data",
                                      "Internal Error",
                                      "No Data Available",
                                      "Invalid Request",
                                      "Unsupported Protocol Version",
                                      "Unsupported PDU Type",
                                      "Withdrawal of Unknown Record",
                                      "Duplicate Announcement Received",
                                      "Unexpected Protocol Version",
                                      "ASPA Provider List Error",
                                      "Transport Error",
                                      "Ordering Error",
                                      "Cache Restart",
                                      "Cache Shutdown"};
    const auto number = static_cast<std::size_t>(code);
    return number < names.size() ? names[number] : fmt::format("error code {}", number);
}

std::string to_string(const ErrorReport& report) {
    constexpr std::size_t longest_text = 200;
    if (report.text.empty()) return to_string(report.code);
    return fmt::format("{}: {}", to_string(report.code), report.text.substr(0, longest_text));
}

Header read_header(ByteView pdu) {
    return {pdu[0], PduType{pdu[1]}, load<std::uint16_t>(&pdu[2]), load<std::uint32_t>(&pdu[4])};
}

std::optional<std::string> check(const Timers& timers) {
    const auto [refresh, retry, expire] = timers;
    if (refresh < 1 || refresh > 86'400) return fmt::format("refresh is {}, want 1 to 86400 seconds", refresh);
    if (retry < 1 || retry > 7200) return fmt::format("retry is {}, want 1 to 7200 seconds", retry);
    if (expire < 600 || expire > 172'800) return fmt::format("expire is {}, want 600 to 172800 seconds", expire);
    if (expire <= std::max(refresh, retry)) {
        return fmt::format("expire is {}, want more than refresh ({}) and retry ({})", expire, refresh, retry);
    }
    return std::nullopt;
}

std::optional<ErrorReport> read_error_report(ByteView pdu) {
    constexpr std::size_t fixed = 16;
    if (pdu.size() < fixed) return std::nullopt;
    const std::size_t enclosed = load<std::uint32_t>(&pdu[8]);
    if (enclosed > pdu.size() - fixed) return std::nullopt;
    const ByteView text = pdu.subspan(fixed + enclosed);
    if (load<std::uint32_t>(&pdu[12 + enclosed]) != text.size()) return std::nullopt;
    ErrorReport report{ErrorCode{read_header(pdu).field}, {}, std::string(as_text(text))};
    append(report.pdu, pdu.subspan(12, enclosed));
    // Some routers count the terminator of a C string.
    if (report.text.ends_with('\0')) report.text.pop_back();
    return report;
}

Bytes serial_notify(Version version, SessionId session, Serial serial) {
    return make_pdu(version, PduType::serial_notify, session, {serial});
}

Bytes serial_query(Version version, SessionId session, Serial serial) {
    return make_pdu(version, PduType::serial_query, session, {serial});
}

Bytes reset_query(Version version) { return make_pdu(version, PduType::reset_query, 0); }

Bytes cache_response(Version version, SessionId session) { return make_pdu(version, PduType::cache_response, session); }

Bytes end_of_data(Version version, SessionId session, Serial serial, const Timers& timers) {
    if (version == 0) return make_pdu(version, PduType::end_of_data, session, {serial});
    return make_pdu(version, PduType::end_of_data, session, {serial, timers.refresh, timers.retry, timers.expire});
}

Bytes cache_reset(Version version) { return make_pdu(version, PduType::cache_reset, 0); }

Bytes error_report(Version version, const ErrorReport& report) {
    // BIRD 2.0 silently drops a PDU of over 848 bytes.
    constexpr std::size_t longest_part = 400;
    Bytes pdu = make_pdu(version, PduType::error_report, static_cast<std::uint16_t>(report.code));
    for (const ByteView whole : {ByteView(report.pdu), as_bytes(report.text)}) {
        const ByteView part = whole.first(std::min(whole.size(), longest_part));
        put(pdu, static_cast<std::uint32_t>(part.size()));
        append(pdu, part);
    }
    store(&pdu[4], static_cast<std::uint32_t>(pdu.size()));
    return pdu;
}

}  // namespace rtr
