#pragma once

#include <cstdlib>
#include <string>

namespace samples {

// The path of another producer's file, which the project does not carry. A test that needs one has the hidden tag
// "[.foreign]", and fails without the file. `./dev test` runs those tests if the folder is there, and else says so.
inline std::string foreign_file(const std::string& name) {
    const char* folder = std::getenv("CCRTRD_SAMPLES");
    return std::string(folder != nullptr ? folder : SOURCE_DIR "/../shared") + "/" + name;
}

}  // namespace samples
