#include "ccrtrd/ctl/input.hpp"

#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd::ctl {

Input read_input(const std::string& where, const Reach& /*reach*/, ccr::Detail detail) {
    const Buffer bytes = need(gzip::unpack(need(read_file(where), where)), where);
    return {where, need(ccr::read(bytes, detail), where)};
}

}  // namespace ccrtrd::ctl
