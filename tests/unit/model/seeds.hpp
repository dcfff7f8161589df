#pragma once

#include <cstdlib>
#include <string>

namespace model {

// CCRTRD_MODEL_SEEDS sets how many walks a test makes. CCRTRD_MODEL_SEED makes that one alone, and prints its log.
struct Seeds {
    explicit Seeds(unsigned usual) : end(usual) {
        if (const char* count = std::getenv("CCRTRD_MODEL_SEEDS")) end = static_cast<unsigned>(std::stoul(count));
        if (const char* only = std::getenv("CCRTRD_MODEL_SEED")) {
            first = static_cast<unsigned>(std::stoul(only));
            end = first + 1;
            is_one = true;
        }
    }

    unsigned first = 0;
    unsigned end;
    bool is_one = false;
};

}  // namespace model
