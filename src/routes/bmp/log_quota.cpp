#include "bmp/log_quota.hpp"

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::routes {

bool LogQuota::admits(const rtr::Prefix& address) {
    constexpr unsigned most_lines = 10;
    constexpr Seconds period{600};
    constexpr std::size_t most_addresses = 1024;

    const Instant now = Instant::clock::now();
    std::erase_if(uses_, [&](const auto& entry) { return now >= entry.second.until; });
    if (uses_.size() == most_addresses && !uses_.contains(address)) return false;
    Use& use = uses_.try_emplace(address, Use{now + period}).first->second;
    if (use.lines > most_lines) return false;
    ++use.lines;
    if (use.lines <= most_lines) return true;
    log::warning("BMP from {} keeps changing its state; for {}, only ccrtrctl status tells of it",
                 address_text(address), format_duration(std::chrono::ceil<Seconds>(use.until - now)));
    return false;
}

}  // namespace ccrtrd::routes
