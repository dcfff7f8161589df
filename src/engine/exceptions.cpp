#include "exceptions.hpp"

#include <algorithm>
#include <utility>

namespace ccrtrd::engine {
namespace {

// The two clocks tick over at different moments, so a smaller difference is no step.
constexpr Seconds least_clock_step{5};

Time date_of_end(const Exception& exception, const Now& now) {
    return now.wall + std::chrono::ceil<Seconds>(exception.until.steady - now.steady);
}

}  // namespace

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

bool Exceptions::end(const std::function<bool(const Exception&)>& picks, Why why, Events& events,
                     const std::string& by) {
    if (std::ranges::none_of(state_->in_force, picks)) return false;
    ExceptionState next{.spent = state_->spent, .last_id = state_->last_id, .suspended = state_->suspended};
    event::ExceptionsEnded ended{.why = why, .by = by};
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
    const auto is_misdated = [&](const Exception& one) {
        return std::chrono::abs(date_of_end(one, now) - one.until.wall) >= least_clock_step;
    };
    // The two kinds get an event each, since the end of a protection is a warning.
    const bool rules_ended = end([&](const Exception& one) { return is_due(one) && !one.protects; }, Why::time, events);
    const bool protections_ended = end(is_due, Why::time, events);

    if (std::ranges::any_of(state_->suspended, is_due) || std::ranges::any_of(state_->suspended, is_misdated) ||
        std::ranges::any_of(state_->in_force, is_misdated)) {
        ExceptionState next = *state_;
        for (Exception& exception : next.in_force) exception.until.wall = date_of_end(exception, now);
        for (Exception& exception : next.suspended) {
            exception.until.wall = date_of_end(exception, now);
            if (is_due(exception)) next.spent.push_back(route_of(exception));
        }
        std::erase_if(next.suspended, is_due);
        std::ranges::sort(next.spent);
        commit(std::move(next));
    }
    return rules_ended || protections_ended;
}

}  // namespace ccrtrd::engine
