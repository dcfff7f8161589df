add_folder_library(routes)
target_link_libraries(routes PUBLIC formats verify)
