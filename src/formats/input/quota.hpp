#pragma once

#include <algorithm>
#include <string>

#include <fmt/format.h>

namespace ccrtrd {

// How many things of one kind an input may hold.
class Quota {
public:
    Quota(std::size_t most, const char* things) : most_(most), things_(things) {}

    // Counts one more. Returns false if that is too many.
    [[nodiscard]] bool take() { return ++taken_ <= most_; }
    // Counts so many more, or none if that would be too many.
    [[nodiscard]] bool take_if_room(std::size_t count) {
        if (taken_ + count > most_) return false;
        taken_ += count;
        return true;
    }
    [[nodiscard]] std::size_t most() const { return most_; }
    [[nodiscard]] std::string excess() const {
        return fmt::format("it has more than {} {}, the most that --max-records allows", most_, things_);
    }

private:
    std::size_t most_;
    const char* things_;
    std::size_t taken_ = 0;
};

// All that --max-records bounds. The floor keeps a low limit on records from refusing what comes with them.
struct Quotas {
    static constexpr std::size_t floor = 1'000'000;

    explicit Quotas(std::size_t max_records) : records(max_records, "records") {}

    Quota records;  // VRPs, ASPAs and router keys

    // One of these takes no more memory than a VRP.
    std::size_t most_small = std::max(records.most(), floor);
    Quota providers{most_small, "ASPA providers"};
    Quota skis{most_small, "key identifiers"};

    // One of these takes about ten times as much memory, or time.
    std::size_t most_large = std::max(records.most() / 10, floor);
    Quota aspas{most_large, "ASPAs"};
    Quota keys{most_large, "router keys"};
    Quota manifests{most_large, "manifests"};
    Quota locations{most_large, "locations of manifests"};
    Quota expiry_times{most_large, "different times of expiry"};
    Quota further_labels{most_large, "labels beyond the first of a record"};
    Quota bad_records{most_large, "bad records"};
};

}  // namespace ccrtrd
