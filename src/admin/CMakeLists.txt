add_library(admin STATIC
  changes.cpp
  connection.cpp
  endpoints.cpp
  exceptions.cpp
  handlers.cpp
  held.cpp
  hosts.cpp
  http.cpp
  lanes.cpp
  listener.cpp
  metrics.cpp
  outline.cpp
  past.cpp
  query.cpp
  reports.cpp
  routers.cpp
  routes.cpp
  selected_impact.cpp
  server.cpp
  sockets.cpp
  streams.cpp
  values.cpp
  verdicts.cpp
  why.cpp)
include(page.cmake)
target_include_directories(admin PUBLIC include PRIVATE .)
target_link_libraries(admin PUBLIC engine journal net routes PRIVATE formats verify)
