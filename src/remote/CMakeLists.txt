add_library(remote STATIC cache_url.cpp client_stream.cpp fetch.cpp rtr_client.cpp)
target_include_directories(remote PUBLIC include)
target_link_libraries(remote PUBLIC base PRIVATE CURL::libcurl OpenSSL::SSL)
