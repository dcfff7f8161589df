add_executable(bench-tool EXCLUDE_FROM_ALL tool/limits.cpp tool/main.cpp tool/routers.cpp tool/workload.cpp)
target_link_libraries(bench-tool PRIVATE formats)
