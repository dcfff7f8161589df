#include "systemd.hpp"

#include <algorithm>
#include <cstdlib>

#include <sys/mman.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::daemon::systemd {
namespace {

// Short, since the names of all descriptors come in one environment variable.
constexpr std::string_view stored_name = "kept";
constexpr std::size_t descriptors_a_message = 250;  // SCM_MAX_FD is 253
constexpr std::uint64_t barrier_microseconds = 20'000'000;

void say(const std::string& state) { sd_notify(0, state.c_str()); }

// Returns when systemd has acted on all that was said.
bool is_heard() { return sd_notify_barrier(0, barrier_microseconds) > 0; }

Result<net::Handover> read_stored(std::vector<Fd> stored) {
    const auto is_file = [](const Fd& fd) {
        struct stat about{};
        return ::fstat(fd.get(), &about) == 0 && S_ISREG(about.st_mode);
    };
    const auto description = std::ranges::find_if(stored, is_file);
    if (description == stored.end()) return fail("its description is missing");
    ::lseek(description->get(), 0, SEEK_SET);
    const Result<Buffer> text = read_all(description->get());
    if (!text) return std::unexpected(text.error());
    stored.erase(description);
    return net::reassemble(as_text(*text), std::move(stored));
}

}  // namespace

bool is_supervising() { return std::getenv("NOTIFY_SOCKET") != nullptr; }

void say_ready() { say("READY=1"); }
void say_stopping() { say("STOPPING=1"); }
void say_status(std::string_view text) { say("STATUS=" + printable(text)); }
void feed_watchdog() { say("WATCHDOG=1"); }

void say_reloading() {
    const auto now = std::chrono::floor<std::chrono::microseconds>(Instant::clock::now().time_since_epoch());
    say(fmt::format("RELOADING=1\nMONOTONIC_USEC={}", now.count()));
}

std::optional<std::chrono::microseconds> watchdog_time() {
    std::uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) <= 0) return std::nullopt;
    return std::chrono::microseconds(microseconds);
}

net::Handover take_over() {
    char** names = nullptr;
    const int count = sd_listen_fds_with_names(0, &names);
    std::vector<Fd> stored;
    std::vector<Fd> activated;
    for (int i = 0; i < count; ++i) {
        (names[i] == stored_name ? stored : activated).emplace_back(SD_LISTEN_FDS_START + i);
        std::free(names[i]);
    }
    std::free(static_cast<void*>(names));

    net::Handover handover;
    if (!stored.empty()) {
        say(fmt::format("FDSTOREREMOVE=1\nFDNAME={}", stored_name));
        Result<net::Handover> taken = is_heard() ? read_stored(std::move(stored)) : fail("systemd does not answer");
        if (taken) {
            handover = std::move(*taken);
        } else {
            log::warning("closing the connections that the last process left, since {}", taken.error());
        }
    }
    for (Fd& socket : activated) {
        if (sd_is_socket(socket.get(), AF_UNSPEC, SOCK_STREAM, 1) > 0) {
            handover.listeners.push_back({.socket = std::move(socket), .from_systemd = true});
        } else {
            log::warning("ignoring a socket from systemd: want ListenStream= with Accept=no");
        }
    }
    return handover;
}

void hand_over(const net::Handover& handover) {
    if (handover.listeners.empty() && handover.connections.empty()) return;
    const Fd description(::memfd_create("handover", MFD_CLOEXEC));
    if (const Result<> written = write_all(description.get(), as_bytes(describe(handover))); !written) {
        return log::warning("cannot pass connections on: {}", written.error());
    }
    // In this order, a store that is too small loses only connections.
    std::vector<int> fds{description.get()};
    for (const net::PassedListener& listener : handover.listeners) fds.push_back(listener.socket.get());
    for (const net::PassedConnection& connection : handover.connections) fds.push_back(connection.socket.get());

    const std::string state = fmt::format("FDSTORE=1\nFDNAME={}", stored_name);
    for (std::size_t at = 0; at < fds.size(); at += descriptors_a_message) {
        const auto count = static_cast<unsigned>(std::min(descriptors_a_message, fds.size() - at));
        if (const int result = sd_pid_notify_with_fds(0, 0, state.c_str(), &fds[at], count); result < 0) {
            return log::warning("cannot pass connections on: {}", error_text(-result));
        }
    }
    // systemd cannot tell whose message it reads once the sender is gone.
    if (is_heard()) log::info("passed {} to systemd", count_of(handover.connections.size(), "router connection"));
}

}  // namespace ccrtrd::daemon::systemd
