#pragma once

#include "ccrtrd/formats/dataset.hpp"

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

// As read_dataset, but a file too large for the memory at hand is one more bad file.
Result<std::shared_ptr<Dataset>> decode(Buffer file, Time modified, const ReadOptions& options);

}  // namespace ccrtrd::sources
