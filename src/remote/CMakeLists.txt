add_folder_library(remote)
target_link_libraries(remote PUBLIC base PRIVATE Boost::url OpenSSL::SSL ${CMAKE_DL_LIBS})
# libcurl is loaded when it is needed, so only its headers are used here.
target_include_directories(remote SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
