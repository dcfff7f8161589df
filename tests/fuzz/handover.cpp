#include "ccrtrd/net/handover.hpp"

#include <fcntl.h>

#include "target.hpp"

namespace fuzz::handover_target {
namespace {

using namespace ccrtrd;

// A description names a socket by its inode, and this one is the same in every run.
Fd stand_in_socket() { return Fd(::open("/dev/null", O_RDONLY | O_CLOEXEC)); }

Result<net::Handover> read_with_one_socket(std::string_view description) {
    std::vector<Fd> sockets;
    sockets.push_back(stand_in_socket());
    return net::reassemble(description, std::move(sockets));
}

void run(ByteView input) {
    const Result<net::Handover> handover = read_with_one_socket(as_text(input));
    if (!handover) return;
    require(handover->listeners.size() + handover->connections.size() <= 1, "a socket is taken over once at most");
    const Result<net::Handover> again = read_with_one_socket(describe(*handover));
    require(again && describe(*again) == describe(*handover), "what was taken over can be passed on");
}

std::vector<Bytes> seeds() {
    const Endpoint address = parse_endpoint("192.0.2.1:323").value();
    net::Handover of_listener;
    of_listener.listeners.push_back({stand_in_socket(), {address.address}});
    net::Handover of_router;
    of_router.connections.push_back(
        {stand_in_socket(), {address, address, address}, {.version = 2, .serial = 7}, {2, 1}, Seconds(3)});
    return {copy(as_bytes(describe(of_listener))), copy(as_bytes(describe(of_router)))};
}

[[maybe_unused]] const bool added = add({"handover", run, seeds});

}  // namespace
}  // namespace fuzz::handover_target
