add_folder_library(admin)
include(page.cmake)
target_link_libraries(admin PUBLIC api)
