add_folder_library(sources)
target_link_libraries(sources PUBLIC engine remote)
