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
    socket_.async_wait(asio::posix::descriptor_base::wait_read, [this](Error error) {
        if (error) return;
        const std::optional<Instant> retry_at =
            acceptor_.accept(socket_.native_handle(), "HTTP clients", std::bind_front(&Listener::admit, this));
        if (!retry_at) return await_client();
        pause_.expires_at(*retry_at);
        pause_.async_wait([this](Error cancelled) {
            if (!cancelled) await_client();
        });
    });
}

void Listener::admit(Fd socket, const SocketAddress& peer) try {
    if (clients_.size() >= limits_.connections && !close_idlest()) return;
    const std::shared_ptr<Client> client = make_client(hub_, *this, std::move(socket), peer.storage.ss_family);
    clients_.push_back(client);
    client->begin();
} catch (const boost::system::system_error& fault) {
    log::warning("cannot serve an HTTP client: {}", fault.what());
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

void Listener::check_jobs() {
    const std::vector all(clients_.begin(), clients_.end());
    for (const auto& client : all) client->check_job();
}

}  // namespace ccrtrd::admin
