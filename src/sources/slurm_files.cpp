#include "ccrtrd/sources/slurm_files.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::sources {

std::optional<slurm::Rules> SlurmFiles::look() {
    if (!notifier_->is_look()) return std::nullopt;
    bool written = false;
    std::vector<std::optional<Signature>> signatures;
    for (const std::string& path : paths_) {
        written |= notifier_->watch_file(path);
        signatures.push_back(Signature::of(path));
    }
    const bool recent = std::ranges::any_of(signatures, [](const auto& one) { return one && one->is_recent(); });
    if (!written && signatures == signatures_ && !trouble_ && (!doubtful_ || recent)) return std::nullopt;
    signatures_ = std::move(signatures);
    doubtful_ = recent && !written;

    Result<slurm::Rules> rules = slurm::load(paths_);
    if (rules) {
        if (std::exchange(trouble_, std::nullopt)) log::info("the SLURM files are good again");
        return std::move(*rules);
    }
    // An editor may be half way through saving.
    if (doubtful_) return std::nullopt;
    if (rules.error() != trouble_) log::error("keeping the last good SLURM rules: {}", rules.error());
    trouble_ = std::move(rules.error());
    return std::nullopt;
}

}  // namespace ccrtrd::sources
