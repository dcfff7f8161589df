#pragma once

#include "ccrtrd/formats/gzip.hpp"

inline std::string gzipped(rtr::ByteView bytes) {
    std::string out;
    ccrtrd::gzip::Packer().add(bytes, true, out);
    return out;
}
