#pragma once

#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>

#include "support/catch.hpp"

namespace samples {

// The path of another producer's file, which the project does not carry. Reports a skip where it is absent.
inline std::optional<std::string> foreign_file(const std::string& name) {
    const char* folder = std::getenv("CCRTRD_SAMPLES");
    std::string path = std::string(folder != nullptr ? folder : SOURCE_DIR "/../shared") + "/" + name;
    if (std::filesystem::exists(path)) return path;
    WARN("skipped: needs " << name << ", which the project does not carry (CCRTRD_SAMPLES)");
    return std::nullopt;
}

}  // namespace samples
