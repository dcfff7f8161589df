#pragma once

#include "ccrtrd/base/thread.hpp"
#include "ccrtrd/sources/inbox.hpp"

namespace ccrtrd::sources {

// Tells a reader to read everything again.
struct Order {
    engine::Round round = 0;
    ReadOptions options;
    rtr::SharedSnapshot stored;
};

// How one reader's thread gets its orders, and sends what it has read to the engine.
class Link {
public:
    explicit Link(std::shared_ptr<Inbox> inbox);

    // Any thread may call these.
    [[nodiscard]] engine::ReaderId id() const { return id_; }
    void give(Order order) { orders_.post(std::move(order)); }
    void close();
    [[nodiscard]] bool is_open() const { return !orders_.closed(); }

    // Returns whether an order has come since the last call. order() is then that one.
    bool take_order();
    Order& order() { return order_; }
    // Also true once the link is closed.
    [[nodiscard]] bool has_order() const { return await_readable(orders_.fd(), -1, Instant()); }

    // Returns when `fd` can be read, an order has come, the link is closed or the deadline is there.
    void wait(int fd, Instant deadline) const { await_readable(orders_.fd(), fd, deadline); }
    // Readable once the link is closed.
    [[nodiscard]] int stop_fd() const { return stop_.fd(); }

    // Call begin_wait() before each call that may block, so that the engine can tell a hang from a long job.
    void begin_wait();
    void end_wait();
    // Says that a new file is about to be decoded. It is no wait.
    void begin_decoding();

    // Ends a wait too.
    void report(engine::Input input);
    // Whether the stored table was made with this file.
    bool is_known(engine::FileStamp stamp);
    // Returns the engine's refusal, if there is one. Throws if the engine cannot answer.
    std::optional<engine::Refusal> offer(engine::FileRead file);

private:
    engine::ReaderId id_;
    std::shared_ptr<Inbox> inbox_;
    Mailbox<Order> orders_;
    Wakeup stop_;
    Order order_;
    std::optional<Instant> told_of_wait_;
};

// Where files, tables or rules come from.
class Source {
public:
    virtual ~Source() = default;

    // Reads what is new, or with `anew` everything, and reports it.
    virtual void read(Link& link, bool anew) = 0;
    // Returns when there may be something to read, and at once if there is an order or the link is closed.
    virtual void wait(Link& link) = 0;
};

// Runs one source on a thread of its own, from its first order on.
class Reader {
public:
    Reader(const char* thread_name, std::unique_ptr<Source> source, std::shared_ptr<Inbox> inbox);
    ~Reader() { stop(Instant::clock::now()); }

    [[nodiscard]] const std::shared_ptr<Link>& link() const { return link_; }
    void stop(Instant deadline);

private:
    std::shared_ptr<Link> link_;
    Thread thread_;
};

}  // namespace ccrtrd::sources
