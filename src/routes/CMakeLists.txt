add_library(routes STATIC
  alarms.cpp
  assessment.cpp
  auditor.cpp
  bmp_feed.cpp
  board.cpp
  census.cpp
  file_feed.cpp
  harm_file.cpp
  log_quota.cpp
  path_pool.cpp
  query.cpp
  rib.cpp
  roster.cpp
  routes.cpp
  service.cpp
  stand_ins.cpp
  station.cpp
  table_editor.cpp
  walk.cpp)
target_include_directories(routes PUBLIC include)
target_link_libraries(routes PUBLIC formats verify)
