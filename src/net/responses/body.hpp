#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "ccrtrd/base/file.hpp"
#include "rtr/pdu.hpp"

namespace ccrtrd::net {

// A memory file, which sendfile takes with no copy. One thread appends to it, while another sends what is there.
struct MemoryFile {
    Fd fd;
    std::atomic<std::size_t> size = 0;

    // Gives null if the process has no descriptor to spare.
    static std::shared_ptr<MemoryFile> create();
};

// The payload PDUs of a response, encoded once for all routers that want them.
struct Body {
    struct Content {
        std::shared_ptr<const MemoryFile> file;
        Buffer memory;  // if there is no file
        std::size_t size = 0;
        bool has_aspa = false;
    };
    using Build = std::function<Result<Content>()>;
    enum class Kind { table, delta };

    Kind kind = Kind::table;
    std::uint64_t generation = 0;                 // which snapshot it is of
    std::optional<Result<Content>> content;       // once its building has ended
    std::shared_ptr<const MemoryFile> beginning;  // of a table's content, until then; may be null

    [[nodiscard]] bool failed() const { return content && !content->has_value(); }
    [[nodiscard]] const Content* built() const { return content && !failed() ? &content->value() : nullptr; }
};

using SharedBody = std::shared_ptr<const Body>;

// So few records are encoded sooner than another thread wakes.
inline constexpr std::size_t few_records = 4000;

// The bytes that a delta's PDUs take at most.
std::size_t encoded_size(const rtr::Delta& delta, rtr::Version version);

// Writes to `file`, and calls `has_grown` after each MiB. If that is null or cannot be written, it uses plain memory.
Body::Content encoded_table(const rtr::Table& table, rtr::Version version, const std::shared_ptr<MemoryFile>& file,
                            const std::function<void()>& has_grown);
// Fails if it would take more than `most` bytes.
Result<Body::Content> encoded_delta(const rtr::Delta& delta, rtr::Version version, std::size_t most);

// Runs `build`, and makes an error of what it throws.
Result<Body::Content> attempt(const Body::Build& build) noexcept;

}  // namespace ccrtrd::net
