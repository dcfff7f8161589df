#pragma once

#include <map>
#include <memory>

#include "ccrtrd/routes/query.hpp"

namespace ccrtrd::admin {

// What a walk over all routes has found, by the question that was asked. The page asks the same every few seconds.
// It keeps neither the routes nor the records alive. For one thread.
template <class Found>
class WalkMemo {
public:
    // `records` are those that the routes are judged by. The result lasts until the next call.
    template <class Walk>
    const Found& get(const routes::SharedRoutes& routes, const std::shared_ptr<const void>& records,
                     const routes::Query& question, Walk walk) {
        if (routes_.lock() != routes || records_.lock() != records || found_.size() == most_questions) found_.clear();
        routes_ = routes;
        records_ = records;
        const auto known = found_.find(question);
        return known != found_.end() ? known->second : found_.emplace(question, walk()).first->second;
    }

private:
    static constexpr std::size_t most_questions = 64;

    std::weak_ptr<const routes::Routes> routes_;
    std::weak_ptr<const void> records_;
    std::map<routes::Query, Found> found_;
};

}  // namespace ccrtrd::admin
