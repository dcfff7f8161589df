#pragma once

#include <array>
#include <string>

#include "ccrtrd/base/signature.hpp"

namespace ccrtrd::journal {

// The signatures of a database's three files. SQLite does not notice when they are removed or written over, and a cut
// "-shm" file, which it has mapped, would end the process.
class Footprint {
public:
    explicit Footprint(const std::string& path)
        : files_{of(path, true), of(path + "-wal", false), of(path + "-shm", false)} {}

    bool operator==(const Footprint&) const = default;

private:
    // Readers touch the "-wal" and "-shm" files, so their times say nothing. Nor does a change of mode or owner.
    static Signature of(const std::string& path, bool with_time) {
        Signature file = Signature::of(path).value_or(Signature());
        file.changed = {};
        if (!with_time) file.modified = {};
        return file;
    }

    std::array<Signature, 3> files_;
};

}  // namespace ccrtrd::journal
