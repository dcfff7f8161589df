#pragma once

#include <memory>

#include "ccrtrd/base/file.hpp"

struct z_stream_s;

namespace ccrtrd::gzip {

bool is_gzip(ByteView bytes);

// Unpacks every member if `bytes` is gzip or bzip2. Another known packing is an error, and all else is handed back.
Result<Buffer> unpack(Buffer bytes, std::size_t limit = max_input_size);

// Up to `size` inflated bytes from the start of a file, which may be cut anywhere.
Buffer peek(ByteView start, std::size_t size);

// Compresses a piece at a time.
class Packer {
public:
    explicit Packer(int level = 6);
    ~Packer();
    // Appends to `out` what is ready; with `last`, all the rest.
    void add(ByteView piece, bool last, std::string& out);

private:
    std::unique_ptr<z_stream_s> stream_;
};

}  // namespace ccrtrd::gzip
