#include "ccrtrd/journal/answers.hpp"

namespace ccrtrd::journal {

const char* words_for(GapCause cause) {
    constexpr std::array words{"ccrtrd was not running", "the data was stale, and routers got no table",
                               "the journal could not be written, or could not keep up", "the clock was stepped"};
    return words.at(static_cast<std::size_t>(cause));
}

}  // namespace ccrtrd::journal
