#include "libcurl.hpp"

#include <stdexcept>

#include <dlfcn.h>
#include <fmt/format.h>

namespace ccrtrd::remote {
namespace {

void* found_or_throw(void* found) {
    if (found == nullptr) throw std::runtime_error(fmt::format("libcurl cannot be loaded: {}", ::dlerror()));
    return found;
}

Libcurl load() {
    void* const library = found_or_throw(::dlopen("libcurl.so.4", RTLD_NOW));
    const auto find = [library]<class Function>(Function& function, const char* name) {
        function = reinterpret_cast<Function>(found_or_throw(::dlsym(library, name)));
    };
    Libcurl curl{};
    find(curl.easy_cleanup, "curl_easy_cleanup");
    find(curl.easy_getinfo, "curl_easy_getinfo");
    find(curl.easy_init, "curl_easy_init");
    find(curl.easy_setopt, "curl_easy_setopt");
    find(curl.easy_strerror, "curl_easy_strerror");
    find(curl.free, "curl_free");
    find(curl.global_init, "curl_global_init");
    find(curl.multi_add_handle, "curl_multi_add_handle");
    find(curl.multi_cleanup, "curl_multi_cleanup");
    find(curl.multi_info_read, "curl_multi_info_read");
    find(curl.multi_init, "curl_multi_init");
    find(curl.multi_perform, "curl_multi_perform");
    find(curl.multi_poll, "curl_multi_poll");
    find(curl.multi_remove_handle, "curl_multi_remove_handle");
    find(curl.multi_setopt, "curl_multi_setopt");
    find(curl.multi_strerror, "curl_multi_strerror");
    find(curl.slist_append, "curl_slist_append");
    find(curl.slist_free_all, "curl_slist_free_all");
    find(curl.url, "curl_url");
    find(curl.url_cleanup, "curl_url_cleanup");
    find(curl.url_get, "curl_url_get");
    find(curl.url_set, "curl_url_set");
    if (const CURLcode code = curl.global_init(CURL_GLOBAL_DEFAULT); code != CURLE_OK)
        throw std::runtime_error(fmt::format("libcurl cannot start: {}", curl.easy_strerror(code)));
    return curl;
}

}  // namespace

const Libcurl& libcurl() {
    static const Libcurl loaded = load();
    return loaded;
}

}  // namespace ccrtrd::remote
