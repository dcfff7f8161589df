#pragma once

#include "ccrtrd/engine/cache.hpp"

namespace ccrtrd::sources {

// Where a validator's files come from.
class Source {
public:
    virtual ~Source() = default;

    // Tells `cache`, to which it is source number `index`, what is new.
    virtual void deliver(engine::Cache& cache, std::size_t index) = 0;
    // Has it read anew, whether or not anything seems to have changed.
    virtual void refresh() = 0;
};

// As read_dataset, but a file too large for the memory at hand is one more bad file.
Result<Dataset> decode(Buffer file, Time modified);

}  // namespace ccrtrd::sources
