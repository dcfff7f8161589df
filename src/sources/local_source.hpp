#pragma once

#include "ccrtrd/base/file_watcher.hpp"
#include "decoding.hpp"
#include "file_choice.hpp"
#include "link.hpp"

namespace ccrtrd::sources {

// One file, or a folder in which the newest good CCR wins.
class LocalSource final : public Source {
public:
    explicit LocalSource(std::string path);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(watcher_.fd(), watcher_.next_look()); }

private:
    using Listing = std::vector<FileChoice::Listed>;

    Result<> list(Listing& found, Link& link);
    Result<> list_folder(Listing& found, Link& link);

    std::string path_;
    FileWatcher watcher_;
    FileChoice choice_;
    Decoder decoder_;
    int looks_to_wait_ = 0;
};

}  // namespace ccrtrd::sources
