add_library(verify STATIC cut_off.cpp impact.cpp json.cpp judge.cpp origin.cpp path.cpp selector.cpp sweep.cpp)
target_include_directories(verify PUBLIC include)
target_link_libraries(verify PUBLIC base)
