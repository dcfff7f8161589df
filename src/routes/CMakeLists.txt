add_library(routes INTERFACE)
target_include_directories(routes INTERFACE include)
target_link_libraries(routes INTERFACE formats verify)
