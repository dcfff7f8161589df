#pragma once

#include "ccrtrd/sources/notifier.hpp"
#include "ccrtrd/sources/source.hpp"

namespace ccrtrd::sources {

// One file, or a folder in which the newest good CCR wins. Only that one and those newer are decoded.
class LocalSource final : public Source {
public:
    LocalSource(std::string path, Notifier& notifier) : path_(std::move(path)), notifier_(notifier) {}

    void deliver(engine::Cache& cache, std::size_t index) override;
    void refresh() override;

private:
    struct File {
        Signature signature;
        std::uint64_t first_look = 0;
        std::optional<Time> produced_at;
        bool offered = false;
        bool due = true;        // to be read when its turn comes
        bool written = false;   // its writer is known to be done
        bool doubtful = false;  // it was read so soon after a change that it must be read once more
        bool unreadable = false;
        bool foremost = false;  // as in Arrival
        std::optional<engine::Refusal> refusal;
    };
    using Files = std::map<std::string, File>;
    using Offer = std::function<std::optional<engine::Refusal>(engine::Arrival)>;

    Result<> list();
    Result<> list_folder(Files& found);
    void note(Files& found, const std::string& path, bool written, bool peek);
    std::vector<Files::value_type*> newest_first();
    std::optional<engine::Refusal> offer_best(const Offer& offer);
    [[nodiscard]] bool needs_reading(const std::string& path, const File& file, bool ahead) const;
    void read(const std::string& path, File& file, const Offer& offer);

    std::string path_;
    Notifier& notifier_;
    Files files_;
    std::string taken_;  // the last file that the cache took
    std::optional<Time> taken_date_;
    std::uint64_t taken_look_ = 0;
    std::uint64_t looks_ = 0;
    bool thorough_ = true;  // in this look, a bad file is told of even if its writer may not be done
};

}  // namespace ccrtrd::sources
