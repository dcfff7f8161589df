add_folder_library(engine)
target_link_libraries(engine PUBLIC formats PRIVATE verify)
