#pragma once

#include <optional>
#include <string_view>

// The files of src/admin/page, built in.
namespace ccrtrd::admin::page {

struct File {
    const char* type;
    std::string_view body;
};

std::optional<File> find(std::string_view path);

}  // namespace ccrtrd::admin::page
