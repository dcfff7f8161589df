#pragma once

#include <memory>
#include <optional>
#include <string>

#include "ccrtrd/base/thread.hpp"
#include "feeds/feed_registry.hpp"

namespace ccrtrd::routes {

// Reads a route file, or a folder's newest, at once and again whenever it has changed. It is on the registry for as
// long as it lives.
class FileFeed {
public:
    FileFeed(const std::shared_ptr<FeedRegistry>& registry, const std::string& path, rtr::Asn own_as);
    ~FileFeed();

    // Does not wait, so that many can end at the same time.
    void begin_stop();
    [[nodiscard]] rtr::Asn own_as() const { return own_as_; }

private:
    // All that the thread uses, since it may be left behind.
    class Reader;

    rtr::Asn own_as_;
    std::shared_ptr<Reader> reader_;
    std::optional<Instant> stop_by_;
    Thread thread_;
};

}  // namespace ccrtrd::routes
