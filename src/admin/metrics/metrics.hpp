#pragma once

#include "view.hpp"

namespace ccrtrd::admin {

// All metrics, in Prometheus's text format. docs/reference/metrics.md lists them.
std::string metrics_text(const View& view, std::string_view digest);

}  // namespace ccrtrd::admin
