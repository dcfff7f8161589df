#pragma once

#include <cerrno>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <system_error>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/file.hpp"
#include "rtr/pdu.hpp"

// The parts of the benchmark that are too hot for Python. Each reports on standard output, and throws on a fault.
namespace bench {

using namespace ccrtrd;

// Writes 0.ccr, 1.ccr and so on, and the first `json_files` of them as JSON too. Each differs by one update from
// the one before, and the first from the last.
void generate(const std::string& folder, std::size_t scale, std::size_t files, std::size_t json_files);

// Writes that many routes from 21 peers, fitted to the table of the CCR. With no `bmp_file`, only as MRT.
void generate_routes(const std::string& ccr_file, std::size_t routes, const std::string& mrt_file,
                     const std::string& bmp_file);

// Writes the CCR as it would be after the loss of one trust anchor: without a fifth of its VRPs and ASPAs.
void lose_trust_anchor(const std::string& from, const std::string& to);

// For each version, the payload bytes of the table in `from` and of the delta to `to`.
void print_sizes(const std::string& from, const std::string& to);

// A journal of so many updates, which ends now in the table of the file. For a few of them it prints the time, the
// prefix and AS of a withdrawn VRP, and the digest of the table after it.
void write_journal(const std::string& path, const std::string& ccr_file, std::size_t updates);

// Of the file's table.
void print_digest(const std::string& ccr_file);

// The seconds that it takes to read and hash a file.
void time_read(const std::string& file);

// Answers each Reset Query with `payload` bytes and does nothing else, until it is killed.
// With a `pem_file` of a certificate and its key, over TLS.
[[noreturn]] void serve_bare(const Endpoint& where, std::size_t payload, bool by_sendfile,
                             const std::string& pem_file = {});

// Plays `count` routers, by the commands on standard input. With `witness`, the first keeps and checks its table.
void play_routers(const Endpoint& cache, std::size_t count, rtr::Version version, bool witness, bool tls);

rtr::Table read_table(const std::string& ccr_file);

// On CLOCK_MONOTONIC, which the driver reads too.
double seconds_now();

template <class T>
T must(Result<T> result) {
    if (!result) throw std::runtime_error(result.error());
    if constexpr (!std::is_void_v<T>) return std::move(*result);
}

template <std::signed_integral T>
T must(T result, const char* call) {
    if (result < 0) throw std::system_error(errno, std::generic_category(), call);
    return result;
}

}  // namespace bench
