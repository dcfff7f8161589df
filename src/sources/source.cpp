#include "ccrtrd/sources/source.hpp"

namespace ccrtrd::sources {

Result<Dataset> decode(Buffer file, Time modified) {
    try {
        return read_dataset(std::move(file), modified);
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory to decode it");
    }
}

}  // namespace ccrtrd::sources
