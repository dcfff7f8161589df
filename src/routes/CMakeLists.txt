add_library(routes STATIC
  assessment.cpp
  path_pool.cpp
  query.cpp
  routes.cpp
  table_editor.cpp
  walk.cpp)
target_include_directories(routes PUBLIC include)
target_link_libraries(routes PUBLIC formats verify)
