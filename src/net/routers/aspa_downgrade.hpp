#pragma once

#include <optional>

#include "ccrtrd/base/time.hpp"
#include "rtr/pdu.hpp"

namespace ccrtrd::net {

// OpenBGPD 7.8 to 8.5 ask for version 2, but know only an obsolete ASPA PDU, and would never load a VRP.
// So an address that rejects its first ASPA is offered version 1 for an hour. It reads no clock.
class AspaDowngrade {
public:
    // A router that has once gone on after an ASPA can read them, so a later report of its is about something else.
    void took_aspa() { has_taken_aspa_ = true; }
    [[nodiscard]] bool has_taken_aspa() const { return has_taken_aspa_; }

    // Returns whether the report starts a downgrade.
    bool take(const rtr::ErrorReport& report, std::optional<rtr::Version> version, Instant now) {
        const bool about_aspa = report.code == rtr::ErrorCode::corrupt_data && report.pdu.size() >= 2 &&
                                rtr::PduType{report.pdu[1]} == rtr::PduType::aspa;
        if (!about_aspa || version != 2 || has_taken_aspa_) return false;
        until_ = now + std::chrono::hours(1);
        return true;
    }

    [[nodiscard]] bool in_force(Instant now) const { return now < until_; }

private:
    bool has_taken_aspa_ = false;
    Instant until_;
};

}  // namespace ccrtrd::net
