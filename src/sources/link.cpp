#include "link.hpp"

#include <atomic>

namespace ccrtrd::sources {
namespace {

// The engine could not answer.
struct Unanswered : std::exception {
    [[nodiscard]] const char* what() const noexcept override { return "a file got no verdict"; }
};

class Loop {
public:
    Loop(std::shared_ptr<Source> source, std::shared_ptr<Link> link)
        : source_(std::move(source)), link_(std::move(link)) {}

    void operator()() {
        while (link_->is_open()) {
            anew_ |= link_->take_order();
            has_begun_ |= anew_;
            if (!has_begun_) {
                link_->wait(-1, Instant::max());
                continue;
            }
            try {
                source_->read(*link_, anew_);
            } catch (const Unanswered&) {
                if (link_->is_open()) throw;
            }
            anew_ = false;
            source_->wait(*link_);
        }
    }

private:
    std::shared_ptr<Source> source_;
    std::shared_ptr<Link> link_;
    bool has_begun_ = false;
    bool anew_ = false;
};

}  // namespace

std::future<engine::Reply> send(Inbox& inbox, engine::Input input) {
    Letter letter{std::move(input)};
    std::future<engine::Reply> reply = letter.reply.emplace().get_future();
    inbox.post(std::move(letter));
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

// A look at a large folder makes many calls, and one letter a second is enough to show that they end.
void Link::begin_wait() {
    const Instant now = Instant::clock::now();
    if (told_of_wait_ && now - *told_of_wait_ < Seconds(1)) return;
    inbox_->post({{engine::Reading{id_, true}}});
    told_of_wait_ = now;
}

void Link::end_wait() {
    if (told_of_wait_) report({engine::Reading{id_, false}});
}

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
    : link_(std::make_shared<Link>(std::move(inbox))), thread_(thread_name, Loop(std::move(source), link_)) {}

void Reader::stop(Instant deadline) {
    link_->close();
    thread_.end_by(deadline);
}

}  // namespace ccrtrd::sources
