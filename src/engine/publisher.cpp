#include "ccrtrd/engine/publisher.hpp"

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/local_rules.hpp"

namespace ccrtrd::engine {
namespace {

std::string left_out_text(const LeftOut& left_out) {
    std::string text = fmt::format("left out {} that routers cannot take", count_of(left_out.total(), "record"));
    for (const std::string& example : left_out.examples) text += "; " + example;
    return text;
}

}  // namespace

std::string summary_of(const rtr::Delta& delta) {
    if (delta.empty()) return "no change";
    const rtr::Counts came = delta.announced.counts();
    const rtr::Counts went = delta.withdrawn.counts();
    std::string text = fmt::format("+{} -{} VRPs", came.vrps(), went.vrps());
    if (came.aspas + went.aspas > 0) text += fmt::format(", +{} -{} ASPAs", came.aspas, went.aspas);
    if (came.keys + went.keys > 0) text += fmt::format(", +{} -{} router keys", came.keys, went.keys);
    return text;
}

Publisher::Publisher(Random random, rtr::SharedSnapshot stored)
    : random_(std::move(random)), snapshot_(std::move(stored)), must_jump_(snapshot_ != nullptr) {}

rtr::SharedTable Publisher::finish(const rtr::SharedTable& table, Notes& notes) {
    Overridden overridden = apply_rules(table, rules_);
    auto uses = std::make_shared<std::vector<RuleUse>>();
    uses->reserve(rules_.size());
    for (std::size_t i = 0; i < rules_.size(); ++i) uses->push_back({rules_[i], overridden.matches[i]});
    uses_ = std::move(uses);

    Fitted fitted = fit_for_rtr(std::move(overridden.table));
    if (fitted.left_out != left_out_ && fitted.left_out.total() > 0)
        notes.warning("{}", left_out_text(fitted.left_out));
    left_out_ = std::move(fitted.left_out);
    return std::move(fitted.table);
}

std::string Publisher::publish(const rtr::SharedTable& table, KnownDelta known, Time now, Notes& notes) {
    rtr::SharedTable served = finish(table, notes);
    if (!first_published_) first_published_ = now;
    if (!snapshot_) {
        // Neither version's Session ID is 0, which routers send while they hold nothing.
        const auto session = static_cast<rtr::SessionId>(2 + random_() % 65'534);
        snapshot_ = std::make_shared<const rtr::Snapshot>(
            rtr::Snapshot{.session = session, .serial = 1 + random_() % 0xffff'ffffU, .table = std::move(served)});
        return "the first table";
    }
    const bool is_known = known.from == snapshot_->table.get() && known.to == served.get();
    rtr::Delta delta = is_known ? std::move(known.delta) : diff(*snapshot_->table, *served);
    std::string change = summary_of(delta);
    if (!delta.empty()) {
        rtr::Step step{.from = snapshot_->serial, .to = next_serial(), .time = now, .delta = std::move(delta)};
        snapshot_ = std::make_shared<const rtr::Snapshot>(advance(*snapshot_, std::move(served), std::move(step)));
    }
    return change;
}

rtr::Serial Publisher::next_serial() {
    rtr::Serial next = snapshot_->serial + 1;
    // Serials after a stored one may have been given out before a crash, or since a backup was made.
    if (std::exchange(must_jump_, false)) next += 1 + random_() % (1U << 30U);
    while (next == 0 || snapshot_->knows(next)) ++next;
    return next;
}

void Publisher::describe(Status& status) const {
    status.snapshot = snapshot_;
    if (snapshot_ && !snapshot_->history.empty()) {
        status.changed_at = snapshot_->history.back()->time;
    } else {
        status.changed_at = first_published_.value_or(Time{});
    }
    status.rules = uses_;
    status.left_out = left_out_;
    if (left_out_.total() > 0) {
        status.problems.push_back(
            {"left_out", left_out_text(left_out_),
             "Nothing is needed here: routers get all the rest. The issuer can mend the object."});
    }
}

}  // namespace ccrtrd::engine
