#include "link.hpp"

#include <atomic>

#include "ccrtrd/base/log.hpp"

namespace ccrtrd::sources {
namespace {

// The engine could not answer.
struct Unanswered : std::exception {
    [[nodiscard]] const char* what() const noexcept override { return "a file got no verdict"; }
};

void run_source(Source& source, Link& link) {
    // It is idle until its first order.
    while (link.is_open() && !link.take_order()) link.wait(-1, Instant::max());
    for (bool anew = true; link.is_open(); anew = link.take_order()) {
        try {
            source.read(link, anew);
        } catch (const Unanswered&) {
            log::debug("a file got no verdict from the engine, and will be read again");
        }
        source.wait(link);
    }
}

}  // namespace

std::future<engine::Reply> send(Inbox& inbox, engine::Input input) {
    Message message{std::move(input)};
    std::future<engine::Reply> reply = message.reply.emplace().get_future();
    inbox.post(std::move(message));
    return reply;
}

std::optional<engine::Reply> await_reply(std::future<engine::Reply> reply) {
    try {
        return reply.get();
    } catch (const std::future_error&) {
        return std::nullopt;
    }
}

Link::Link(std::shared_ptr<Inbox> inbox) : inbox_(std::move(inbox)) {
    static std::atomic<engine::ReaderId> last_id = 0;
    id_ = ++last_id;
}

void Link::close() {
    orders_.close();
    stop_.signal();
}

bool Link::take_order() {
    bool taken = false;
    while (std::optional<Order> next = orders_.take()) {
        if (next->round >= order_.round) order_ = std::move(*next);
        taken = true;
    }
    return taken;
}

// A look at a large folder makes many calls, and one message a second is enough to show that they end.
void Link::begin_wait() {
    const Instant now = Instant::clock::now();
    if (told_of_wait_ && now - *told_of_wait_ < Seconds(1)) return;
    inbox_->post({{engine::Reading{id_, true}}});
    told_of_wait_ = now;
}

void Link::end_wait() {
    if (told_of_wait_) report({engine::Reading{id_, false}});
}

void Link::begin_decoding() { report({engine::Reading{id_, false, true}}); }

void Link::report(engine::Input input) {
    inbox_->post({std::move(input)});
    told_of_wait_.reset();
}

bool Link::is_known(engine::FileStamp stamp) {
    const std::optional<engine::Reply> reply = await_reply(send(*inbox_, {engine::FileFound{id_, stamp}}));
    return reply && reply->known_file;
}

std::optional<engine::Refusal> Link::offer(engine::FileRead file) {
    file.reader = id_;
    std::optional<engine::Reply> reply = await_reply(send(*inbox_, {std::move(file)}));
    if (!reply) throw Unanswered();
    return std::move(reply->refusal);
}

Reader::Reader(const char* thread_name, std::unique_ptr<Source> source, std::shared_ptr<Inbox> inbox)
    : link_(std::make_shared<Link>(std::move(inbox))),
      thread_(thread_name, [owned = std::shared_ptr(std::move(source)), link = link_] { run_source(*owned, *link); }) {}

void Reader::stop(Instant deadline) {
    link_->close();
    thread_.end_by(deadline);
}

}  // namespace ccrtrd::sources
