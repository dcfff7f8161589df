#include "publishing/exceptions.hpp"

#include <algorithm>
#include <utility>

namespace ccrtrd::engine {

Exceptions::Exceptions(SharedExceptions state) {
    commit(*state);
    state_ = std::move(state);
}

void Exceptions::commit(ExceptionState next) {
    slurm::Rules rules;
    for (const Exception& exception : next.in_force) {
        if (!exception.protects) rules.push_back(exception.rule);
    }
    if (rules != *rules_) rules_ = std::make_shared<const slurm::Rules>(std::move(rules));
    state_ = std::make_shared<const ExceptionState>(std::move(next));
}

void Exceptions::add(std::vector<Exception> made, Events& events) {
    if (made.empty()) return;
    ExceptionState next = *state_;
    for (Exception& exception : made) {
        exception.id = ++next.last_id;
        next.in_force.push_back(exception);
    }
    commit(std::move(next));
    events.emplace_back(event::ExceptionsMade{std::move(made)});
}

void Exceptions::replace(const Exception& renewed, Events& events) {
    ExceptionState next = *state_;
    *std::ranges::find(next.in_force, renewed.id, &Exception::id) = renewed;
    commit(std::move(next));
    events.emplace_back(event::ExceptionsMade{{renewed}});
}

void Exceptions::remove(ExceptionId id, const std::string& by, Events& events) {
    ExceptionState next = *state_;
    for (std::vector<Exception>* list : {&next.in_force, &next.suspended}) {
        const auto found = std::ranges::find(*list, id, &Exception::id);
        if (found == list->end()) continue;
        if (found->protects) next.spent.push_back(route_of(*found));
        events.emplace_back(event::ExceptionsEnded{Why::removed, {*found}, by});
        list->erase(found);
    }
    std::ranges::sort(next.spent);
    commit(std::move(next));
}

void Exceptions::end_all(Why why, Events& events) {
    ExceptionState none{.last_id = state_->last_id};
    if (*state_ == none) return;
    if (!state_->in_force.empty()) events.emplace_back(event::ExceptionsEnded{why, state_->in_force});
    commit(std::move(none));
}

bool Exceptions::end(const std::function<bool(const Exception&)>& picks, Why why, Events& events) {
    if (std::ranges::none_of(state_->in_force, picks)) return false;
    ExceptionState next{.spent = state_->spent, .last_id = state_->last_id, .suspended = state_->suspended};
    event::ExceptionsEnded ended{.why = why};
    for (const Exception& exception : state_->in_force) {
        if (!picks(exception)) {
            next.in_force.push_back(exception);
            continue;
        }
        ended.exceptions.push_back(exception);
        if (!exception.protects || why == Why::route_is_sound) continue;
        if (why == Why::local_rule) {
            next.suspended.push_back(exception);
        } else {
            next.spent.push_back(route_of(exception));
        }
    }
    std::ranges::sort(next.spent);
    commit(std::move(next));
    events.emplace_back(std::move(ended));
    return true;
}

void Exceptions::forget(const std::function<bool(const rtr::Vrp&)>& picks) {
    const auto picks_route = [&](const Exception& one) { return picks(route_of(one)); };
    if (std::ranges::none_of(state_->spent, picks) && std::ranges::none_of(state_->suspended, picks_route)) return;
    ExceptionState next = *state_;
    std::erase_if(next.spent, picks);
    std::erase_if(next.suspended, picks_route);
    commit(std::move(next));
}

void Exceptions::resume(const std::function<bool(const rtr::Vrp&)>& picks, Events& events) {
    const auto picks_route = [&](const Exception& one) { return picks(route_of(one)); };
    std::vector<Exception> resumed;
    std::ranges::copy_if(state_->suspended, std::back_inserter(resumed), picks_route);
    if (resumed.empty()) return;
    ExceptionState next = *state_;
    std::erase_if(next.suspended, picks_route);
    next.in_force.insert(next.in_force.end(), resumed.begin(), resumed.end());
    std::ranges::sort(next.in_force, {}, &Exception::id);
    commit(std::move(next));
    events.emplace_back(event::ExceptionsMade{std::move(resumed)});
}

bool Exceptions::keep_time(const Now& now, Events& events) {
    const auto is_due = [&](const Exception& one) { return one.until.steady <= now.steady; };
    // The two kinds get an event each, since the end of a protection is a warning.
    const bool rules_ended = end([&](const Exception& one) { return is_due(one) && !one.protects; }, Why::time, events);
    const bool protections_ended = end(is_due, Why::time, events);

    if (std::ranges::any_of(state_->suspended, is_due)) {
        ExceptionState next = *state_;
        for (const Exception& exception : next.suspended) {
            if (is_due(exception)) next.spent.push_back(route_of(exception));
        }
        std::erase_if(next.suspended, is_due);
        std::ranges::sort(next.spent);
        commit(std::move(next));
    }
    return rules_ended || protections_ended;
}

void Exceptions::clock_stepped(Seconds by) {
    ExceptionState next = *state_;
    for (std::vector<Exception>* list : {&next.in_force, &next.suspended}) {
        for (Exception& exception : *list) exception.until.wall += by;
    }
    commit(std::move(next));
}

}  // namespace ccrtrd::engine
