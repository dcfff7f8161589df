add_library(remote STATIC client_stream.cpp fetch.cpp rtr_client.cpp)
target_link_libraries(remote PUBLIC base PRIVATE CURL::libcurl OpenSSL::SSL)
