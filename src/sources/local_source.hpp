#pragma once

#include "decoding.hpp"
#include "file_choice.hpp"
#include "link.hpp"
#include "notifier.hpp"

namespace ccrtrd::sources {

// One file, or a folder in which the newest good CCR wins.
class LocalSource final : public Source {
public:
    explicit LocalSource(std::string path);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(notifier_.fd(), notifier_.next_look()); }

private:
    using Listing = std::vector<FileChoice::Listed>;

    Result<> list(Listing& found, Link& link);
    Result<> list_folder(Listing& found, Link& link);

    std::string path_;
    Notifier notifier_;
    FileChoice choice_;
    Decoder decoder_;
    int looks_to_wait_ = 0;
};

}  // namespace ccrtrd::sources
