#pragma once

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/net/settings.hpp"

// The system calls that set sockets up.
namespace ccrtrd::net {

bool is_ipv6_only(int socket);
Result<> start_listening(int socket);

// Keep-alives (8210bis, section 9), no delay for a Serial Notify, and bounds on the kernel's queues.
void tune_connection(int socket);

// RFC 2385. An empty key takes the prefix's key away.
Result<> set_md5_key(int socket, const rtr::Prefix& peers, std::string_view key);

// Raises the soft limit to the hard one, and returns it.
std::size_t raise_descriptor_limit();

}  // namespace ccrtrd::net
