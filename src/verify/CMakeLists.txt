add_folder_library(verify)
target_link_libraries(verify PUBLIC base)
