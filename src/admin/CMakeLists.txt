add_library(admin STATIC
  connection.cpp
  endpoints.cpp
  http.cpp
  lanes.cpp
  listener.cpp
  metrics.cpp
  outline.cpp
  past.cpp
  query.cpp
  reports.cpp
  server.cpp
  sockets.cpp
  streams.cpp
  verdicts.cpp
  why.cpp)
include(page.cmake)
target_include_directories(admin PUBLIC include PRIVATE .)
target_link_libraries(admin PUBLIC engine journal net routes PRIVATE formats verify)
