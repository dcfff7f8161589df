add_folder_library(net)
target_link_libraries(net PUBLIC base PRIVATE formats OpenSSL::SSL)
