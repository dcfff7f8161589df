#pragma once

#include "ccrtrd/formats/slurm.hpp"
#include "ccrtrd/sources/notifier.hpp"

namespace ccrtrd::sources {

// Watches the SLURM files. While one is bad, the last good rules stand.
class SlurmFiles {
public:
    SlurmFiles(std::vector<std::string> paths, Notifier& notifier) : paths_(std::move(paths)), notifier_(&notifier) {}

    // The rules, if the files may have changed and are all good.
    std::optional<slurm::Rules> look();

    [[nodiscard]] const std::optional<std::string>& trouble() const { return trouble_; }

private:
    std::vector<std::string> paths_;
    Notifier* notifier_;
    std::vector<std::optional<Signature>> signatures_;
    bool doubtful_ = false;
    std::optional<std::string> trouble_;
};

}  // namespace ccrtrd::sources
