#pragma once

#include <array>
#include <memory>

#include "ccrtrd/base/result.hpp"

struct evp_md_ctx_st;

namespace ccrtrd {

using Digest = std::array<std::uint8_t, 32>;

class Sha256 {
public:
    Sha256();
    void update(ByteView bytes);
    Digest finish();

private:
    std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

Digest sha256(ByteView bytes);

}  // namespace ccrtrd
