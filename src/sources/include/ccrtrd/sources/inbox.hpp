#pragma once

#include <future>

#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/engine/input.hpp"

// The one way to the engine.
namespace ccrtrd::sources {

struct Message {
    engine::Input input;
    std::optional<std::promise<engine::Reply>> reply;
};

using Inbox = Mailbox<Message>;

// For an input that gets a reply.
std::future<engine::Reply> send(Inbox& inbox, engine::Input input);

// Gives nothing if the daemon is stopping, or had no memory for a reply.
std::optional<engine::Reply> await_reply(std::future<engine::Reply> reply);

}  // namespace ccrtrd::sources
