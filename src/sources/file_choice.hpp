#pragma once

#include "ccrtrd/base/file_watcher.hpp"
#include "ccrtrd/engine/input.hpp"

namespace ccrtrd::sources {

// Which files of a folder to read, so that the newest good one is used. Only that one and those newer are decoded.
// It does no I/O itself.
class FileChoice {
public:
    struct Listed {
        std::string path;
        Signature signature;
        bool written = false;  // Its writer is known to be done.
    };

    struct Content {
        Result<std::shared_ptr<Dataset>> data;
        Instant began;
        bool unreadable = false;
        bool changed_meanwhile = false;
    };

    // What it needs of the file system and of the engine.
    class World {
    public:
        virtual ~World() = default;
        [[nodiscard]] virtual Signature::Moment now() const = 0;
        // A CCR's producedAt, from its first bytes.
        virtual std::optional<Time> peek(const std::string& path) = 0;
        virtual Content read(const std::string& path, const Signature& signature) = 0;
        virtual std::optional<engine::Refusal> offer(engine::FileRead file) = 0;
    };

    // Makes the next look read the best file again, and tell of a bad one even if its writer may not be done.
    void forget();

    // Returns the refusal that keeps a newer file from being used, if there is one.
    std::optional<engine::Refusal> look(const std::vector<Listed>& listing, World& world);

    // Whether the last look found a file that is not to be judged yet.
    [[nodiscard]] bool awaits_writer() const { return awaits_writer_; }

private:
    struct File {
        Signature signature;
        std::uint64_t first_look = 0;
        Signature::Moment first_seen;
        std::optional<Time> produced_at;
        bool peeked = false;
        bool offered = false;
        bool due = true;        // to be read when its turn comes
        bool written = false;   // as in Listed
        bool doubtful = false;  // It was read so soon after a change that it must be read once more.
        bool unreadable = false;
        bool foremost = false;  // as in FileRead
        std::optional<engine::Refusal> refusal;
    };
    using Files = std::map<std::string, File>;

    void take_listing(const std::vector<Listed>& listing, World& world);
    std::vector<Files::value_type*> newest_first();
    // Nothing: a file has turned out to have a date, so the order must be made anew.
    std::optional<const File*> offer_best(World& world);
    [[nodiscard]] bool needs_reading(const std::string& path, const File& file, bool ahead, const World& world) const;
    void read(const std::string& path, File& file, World& world);

    Files files_;
    std::string taken_;  // the last file that the engine took
    std::optional<Time> taken_date_;
    std::uint64_t taken_look_ = 0;
    std::uint64_t looks_ = 0;
    bool thorough_ = true;
    bool awaits_writer_ = false;
};

}  // namespace ccrtrd::sources
