#include "http/listener.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t large_answer = std::size_t{256} << 10U;
constexpr std::size_t most_unread = std::size_t{64} << 20U;

}  // namespace

Listener::Listener(Hub& hub, Fd socket, bool control)
    : hub_(hub),
      socket_(hub.loop, socket.release()),
      pause_(hub.loop),
      control_(control),
      limits_(control ? control_limits : http_limits) {}

void Listener::await_client() {
    if (waiting_) return;
    socket_.async_wait(asio::posix::descriptor_base::wait_read, [this](Error error) {
        waiting_ = false;
        if (!error) accept();
    });
    waiting_ = true;
}

void Listener::pause_until(Instant time) {
    pause_.expires_at(time);
    pause_.async_wait([this](Error error) {
        waiting_ = false;
        if (!error) await_client();
    });
    waiting_ = true;
}

// One client a turn, so that those already here are read before a crowd can push them out.
void Listener::accept() {
    SocketAddress peer;
    Fd socket(::accept4(socket_.native_handle(), peer.get(), &peer.size, SOCK_CLOEXEC));
    if (!socket) {
        const int cause = errno;
        if (cause == EMFILE && close_idlest()) return await_client();
        const std::optional<Instant> retry_at =
            backoff_.after_failure(cause, "HTTP clients", Instant::clock::now(), log::Level::warning);
        if (retry_at) return pause_until(*retry_at);
        return await_client();
    }
    await_client();
    if (clients_.size() >= limits_.connections && !close_idlest()) return;
    const std::shared_ptr<Client> client = make_client(hub_, *this, std::move(socket), peer.storage.ss_family);
    clients_.push_back(client);
    client->begin();
}

// The newest client is the likeliest to be a health check, so it is the oldest that makes room.
bool Listener::close_idlest() {
    Client* idlest = nullptr;
    for (const auto& client : clients_) {
        const Client::Phase phase = client->phase();
        if (phase == Client::Phase::streaming || phase == Client::Phase::commanding) continue;
        if (idlest == nullptr || client->since() < idlest->since()) idlest = client.get();
    }
    if (idlest != nullptr) idlest->close();
    return idlest != nullptr;
}

void Listener::make_room_for(const Client& newcomer) {
    if (newcomer.unread() < large_answer) return;
    while (true) {
        Client* oldest = nullptr;
        std::size_t answers = 0;
        std::size_t bytes = 0;
        for (const auto& client : clients_) {
            if (client->unread() < large_answer) continue;
            ++answers;
            bytes += client->unread();
            if (client.get() == &newcomer) continue;
            if (oldest == nullptr || client->since() < oldest->since()) oldest = client.get();
        }
        if (answers <= limits_.streams || bytes <= most_unread) return;
        oldest->close();
    }
}

void Listener::forget(const Client& client) {
    clients_.remove_if([&](const auto& one) { return one.get() == &client; });
    wake_queue();
}

std::size_t Listener::count(Client::Phase phase) const {
    return static_cast<std::size_t>(std::ranges::count(clients_, phase, &Client::phase));
}

bool Listener::may_stream(bool from_journal) const {
    const auto is_alike = [&](const auto& client) {
        return client->phase() == Client::Phase::streaming && client->streams_from_journal() == from_journal;
    };
    return static_cast<std::size_t>(std::ranges::count_if(clients_, is_alike)) < limits_.streams;
}

// A client's turn may close it or others, so each search starts afresh.
void Listener::wake_queue() {
    const auto has_its_turn = [this](const auto& client) {
        return client->phase() == Client::Phase::queued && may_stream(client->streams_from_journal());
    };
    while (true) {
        const auto next = std::ranges::find_if(clients_, has_its_turn);
        if (next == clients_.end()) return;
        (*next)->take_turn();
    }
}

void Listener::check_waits() {
    const std::vector all(clients_.begin(), clients_.end());
    for (const auto& client : all) client->check_waits();
}

}  // namespace ccrtrd::admin
