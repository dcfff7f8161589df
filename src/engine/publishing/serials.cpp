#include "publishing/serials.hpp"

namespace ccrtrd::engine {

Serials::Serials(rtr::SharedSnapshot stored) : snapshot_(std::move(stored)), must_jump_(snapshot_ != nullptr) {
    if (!snapshot_) return;
    published_ = Revision(snapshot_->table);
    changed_at_ = snapshot_->history.empty() ? std::nullopt : std::optional(snapshot_->history.back()->time);
}

Change Serials::publish(const Revision& revision, const Random& random, Time now) {
    if (!snapshot_) {
        // Neither version's Session ID is 0, which routers send while they hold nothing.
        const auto session = static_cast<rtr::SessionId>(2 + random() % 65'534);
        return begin_session(revision, session, 1 + random() % 0xffff'ffffU, now);
    }
    if (!changed_at_) changed_at_ = now;
    if (revision.id() == published_.id()) return {Change::Kind::none, snapshot_};
    const SharedDelta delta = revision.since(published_);
    if (!delta->empty()) return add_step(revision, *delta, next_serial(random), now);
    published_ = revision;
    return {Change::Kind::none, snapshot_};
}

Change Serials::mirror(const Revision& revision, rtr::SessionId session, rtr::Serial serial, Time now) {
    if (!snapshot_ || session != snapshot_->session) return begin_session(revision, session, serial, now);
    if (!changed_at_) changed_at_ = now;
    if (serial == snapshot_->serial) return {Change::Kind::none, snapshot_};
    // A serial must not stand twice in one history.
    if (snapshot_->knows(serial)) return begin_session(revision, session, serial, now);
    return add_step(revision, *revision.since(published_), serial, now);
}

Change Serials::begin_session(const Revision& revision, rtr::SessionId session, rtr::Serial serial, Time now) {
    const Change::Kind kind = snapshot_ ? Change::Kind::new_session : Change::Kind::first_table;
    snapshot_ = std::make_shared<const rtr::Snapshot>(rtr::Snapshot{session, serial, revision.table()});
    published_ = revision;
    changed_at_ = now;
    return {kind, snapshot_};
}

Change Serials::add_step(const Revision& revision, const rtr::Delta& delta, rtr::Serial serial, Time now) {
    rtr::Step step{.from = snapshot_->serial, .to = serial, .time = now, .delta = delta};
    snapshot_ = std::make_shared<const rtr::Snapshot>(advance(*snapshot_, revision.table(), std::move(step)));
    published_ = revision;
    changed_at_ = now;
    return {Change::Kind::delta, snapshot_};
}

rtr::Serial Serials::next_serial(const Random& random) {
    rtr::Serial next = snapshot_->serial + 1;
    // Serials after a stored one may have been given out before a crash, or since a backup was made.
    if (must_jump_) next += 1 + random() % (1U << 30U);
    must_jump_ = false;
    while (next == 0 || snapshot_->knows(next)) ++next;
    return next;
}

}  // namespace ccrtrd::engine
