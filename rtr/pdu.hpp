#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rtr/history.hpp"

// RFC 6810 (version 0), RFC 8210 (version 1) and draft-ietf-sidrops-8210bis (version 2).
namespace rtr {

using Version = std::uint8_t;
inline constexpr Version newest_version = 2;

enum class PduType : std::uint8_t {
    serial_notify = 0,
    serial_query = 1,
    reset_query = 2,
    cache_response = 3,
    ipv4_prefix = 4,
    ipv6_prefix = 6,
    end_of_data = 7,
    cache_reset = 8,
    router_key = 9,
    error_report = 10,
    aspa = 11,
};

enum class ErrorCode : std::uint16_t {
    corrupt_data = 0,
    internal_error = 1,
    no_data_available = 2,
    invalid_request = 3,
    unsupported_protocol_version = 4,
    unsupported_pdu_type = 5,
    withdrawal_of_unknown_record = 6,
    duplicate_announcement_received = 7,
    unexpected_protocol_version = 8,
    aspa_provider_list_error = 9,
    transport_error = 10,
    ordering_error = 11,
    cache_restart = 12,
    cache_shutdown = 13,
};

inline constexpr std::size_t header_size = 8;
inline constexpr std::size_t max_pdu_size = 65'535;
inline constexpr std::size_t max_providers = (max_pdu_size - 12) / 4;

bool exists_in(PduType type, Version version);
std::string to_string(PduType type);
std::string to_string(ErrorCode code);

// A cache should not use one Session ID for two versions. Members of a fleet must agree on this rule.
constexpr SessionId session_for(Version version, SessionId of_version_2) {
    return version == 2 ? of_version_2 : static_cast<SessionId>(of_version_2 ^ 1U);
}

struct Header {
    Version version;
    PduType type;
    std::uint16_t field;  // a Session ID, an error code, flags or zero
    std::uint32_t length;
};

// Requires header_size bytes.
Header read_header(ByteView pdu);

struct Timers {
    std::uint32_t refresh = 3600;
    std::uint32_t retry = 60;
    std::uint32_t expire = 7200;

    bool operator==(const Timers&) const = default;
};

// Says what is outside the ranges of RFC 8210, section 6.
std::optional<std::string> check(const Timers& timers);

struct ErrorReport {
    ErrorCode code{};
    Bytes pdu;
    std::string text;
};

std::string to_string(const ErrorReport& report);
// Nothing if its lengths do not add up.
std::optional<ErrorReport> read_error_report(ByteView pdu);

Bytes serial_notify(Version version, SessionId session, Serial serial);
Bytes serial_query(Version version, SessionId session, Serial serial);
Bytes reset_query(Version version);
Bytes cache_response(Version version, SessionId session);
Bytes end_of_data(Version version, SessionId session, Serial serial, const Timers& timers);
Bytes cache_reset(Version version);
Bytes error_report(Version version, const ErrorReport& report);

}  // namespace rtr
