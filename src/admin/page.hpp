#pragma once

#include <string_view>

// The files of src/admin/page, built in.
namespace ccrtrd::admin::page {

extern const std::string_view html;
extern const std::string_view css;
extern const std::string_view js;

}  // namespace ccrtrd::admin::page
