#pragma once

#include "ccrtrd/base/file_watcher.hpp"
#include "link.hpp"

namespace ccrtrd::sources {

// Watches the file of --protect, and tells the engine of its routes.
class ProtectFile final : public Source {
public:
    explicit ProtectFile(std::string path) : path_(std::move(path)) {}

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(watcher_.fd(), watcher_.next_look()); }

private:
    std::string path_;
    FileWatcher watcher_;
    FileGroup file_;
    bool due_ = false;
};

}  // namespace ccrtrd::sources
