#pragma once

#include "ccrtrd/base/signature.hpp"
#include "link.hpp"
#include "notifier.hpp"

namespace ccrtrd::sources {

// Watches the file of --protect, and tells the engine of its routes.
class ProtectFile final : public Source {
public:
    explicit ProtectFile(std::string path);

    void read(Link& link, bool anew) override;
    void wait(Link& link) override { link.wait(notifier_.fd(), notifier_.next_look()); }

private:
    std::string path_;
    Notifier notifier_;
    std::optional<Signature> signature_;
    bool failed_ = false;
};

}  // namespace ccrtrd::sources
