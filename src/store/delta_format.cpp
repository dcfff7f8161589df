#include "ccrtrd/store/delta_format.hpp"

#include "field_reader.hpp"
#include "field_writer.hpp"

namespace ccrtrd::store {

void encode_delta(const rtr::Table& announced, const rtr::Table& withdrawn, const std::function<void(ByteView)>& sink) {
    FieldWriter writer(sink);
    writer.table(announced);
    writer.table(withdrawn);
    writer.flush();
}

Result<rtr::Delta> decode_delta(ByteView bytes) try {
    FieldReader reader(bytes, 0);
    rtr::Delta delta = reader.delta();
    reader.expect_end();
    return delta;
} catch (const std::runtime_error& error) {
    return fail("{}", error.what());
}

}  // namespace ccrtrd::store
