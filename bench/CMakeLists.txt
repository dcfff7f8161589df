add_executable(bench-tool EXCLUDE_FROM_ALL
  tool/history.cpp
  tool/limits.cpp
  tool/main.cpp
  tool/route_writers.cpp
  tool/routers.cpp
  tool/routes.cpp
  tool/workload.cpp)
# The journal's private headers write its year.
target_include_directories(bench-tool PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src/journal)
target_link_libraries(bench-tool PRIVATE formats journal verify OpenSSL::SSL)
