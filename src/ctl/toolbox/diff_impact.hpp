#pragma once

#include "ccrtrd/verify/impact.hpp"
#include "input/input.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {

// What going from one input to another does to the routes of `diff --routes`.
class DiffImpact {
public:
    DiffImpact(const Input& first, const Input& second, const DiffOptions& options);

    void print() const;
    [[nodiscard]] const verify::Impact& impact() const { return impact_; }

private:
    verify::Policy policy_;
    bool summary_;
    rtr::SharedTable after_;
    verify::Impact impact_;
};

}  // namespace ccrtrd::ctl
