add_library(verify STATIC origin.cpp selector.cpp)
target_include_directories(verify PUBLIC include)
target_link_libraries(verify PUBLIC base)
