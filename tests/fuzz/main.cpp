// One program holds every target, and CCRTRD_FUZZ_TARGET names the one to run; without it, they are listed.
// With CCRTRD_FUZZ_SEEDS, the target's seeds are first written into that folder.
#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "target.hpp"

namespace {

std::vector<fuzz::Target>& targets() {
    static std::vector<fuzz::Target> all;
    return all;
}

const fuzz::Target* chosen = nullptr;

}  // namespace

bool fuzz::add(const Target& target) noexcept {
    targets().push_back(target);
    return true;
}

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
    const char* name = std::getenv("CCRTRD_FUZZ_TARGET");
    for (const fuzz::Target& target : targets()) {
        if (name == nullptr) fmt::print("{}\n", target.name);
        if (name != nullptr && std::string_view(name) == target.name) chosen = &target;
    }
    if (name == nullptr) std::exit(0);
    if (chosen == nullptr) {
        fmt::print(stderr, "there is no fuzz target \"{}\"\n", name);
        std::exit(2);
    }
    if (const char* folder = std::getenv("CCRTRD_FUZZ_SEEDS")) {
        int number = 0;
        for (const fuzz::Bytes& seed : chosen->seeds()) {
            std::ofstream(fmt::format("{}/seed-{}", folder, ++number), std::ios::binary) << rtr::as_text(seed);
        }
    }
    return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t most, unsigned seed) {
    fuzz::Random random(seed);
    const fuzz::Bytes mutant = chosen->mutate({data, size}, random);
    size = std::min(mutant.size(), most);
    std::copy_n(mutant.begin(), size, data);
    return size;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    chosen->run({data, size});
    return 0;
}
