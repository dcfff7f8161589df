add_folder_library(remote)
target_link_libraries(remote PUBLIC base PRIVATE CURL::libcurl OpenSSL::SSL)
