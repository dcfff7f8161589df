add_folder_library(api)
target_link_libraries(api PUBLIC engine journal net routes verify PRIVATE Boost::url)
