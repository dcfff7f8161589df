#pragma once

#include "ccrtrd/formats/dataset.hpp"
#include "link.hpp"

namespace ccrtrd::sources {

// The right to hold a large input and decode it. One source has it at a time, so that many sources take no more
// memory at the peak than one. A holder that hangs in a read loses it to the next.
class DecodingTurn {
public:
    // Waits for the turn, which may be taken away until keep() is called.
    DecodingTurn();
    DecodingTurn(const DecodingTurn&) = delete;
    ~DecodingTurn();

    // For when all I/O is done. Waits for the turn again if it was lost.
    void keep();
};

// Decodes the files of one source, each with the last one that the engine took as its precedent.
class Decoder {
public:
    // As read_dataset, but a file too large for the memory at hand is one more bad file.
    [[nodiscard]] Result<std::shared_ptr<Dataset>> decode(Buffer file, Time modified, const ReadOptions& options) const;
    [[nodiscard]] Result<std::shared_ptr<Dataset>> decode_ccr(const FileBytes& file, const ReadOptions& options) const;

    // As Link::offer.
    std::optional<engine::Refusal> offer(Link& link, engine::FileRead file);

private:
    ccr::SharedRoaSets sets_;
    std::weak_ptr<const rtr::Table> table_;  // A precedent is not worth a table's memory of its own.
};

}  // namespace ccrtrd::sources
