#pragma once

#include <optional>
#include <tuple>

namespace ccrtrd::engine {

// Keeps a result beside all that it was worked out from, so that it can never be used after one of them changed.
template <class Value, class... Inputs>
class Memo {
public:
    template <class Work>
    const Value& get(const Inputs&... inputs, Work work) {
        if (!inputs_ || *inputs_ != std::tie(inputs...)) {
            value_ = work();
            inputs_.emplace(inputs...);
        }
        return value_;
    }

    // What get() gave last, or an empty value.
    [[nodiscard]] const Value& last() const { return value_; }

private:
    std::optional<std::tuple<Inputs...>> inputs_;
    Value value_{};
};

}  // namespace ccrtrd::engine
