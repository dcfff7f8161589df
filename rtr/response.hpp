#pragma once

#include <functional>

#include "rtr/pdu.hpp"

// The payload PDUs between Cache Response and End of Data, in the order of 8210bis, section 11.2.
// They hold no Session ID, so all routers of one version share them.
namespace rtr {

// Gets whole PDUs, up to a few hundred kilobytes at a time.
using PduSink = std::function<void(ByteView)>;

void encode_table(const Table& table, Version version, const PduSink& sink);
void encode_delta(const Delta& delta, Version version, const PduSink& sink);

}  // namespace rtr
