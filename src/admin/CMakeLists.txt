foreach(kind html css js)
  file(READ page/page.${kind} page_${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/page.${kind})
endforeach()
configure_file(page.cpp.in page.cpp @ONLY)

add_library(admin STATIC
  connection.cpp
  http.cpp
  lanes.cpp
  listener.cpp
  metrics.cpp
  outline.cpp
  past.cpp
  query.cpp
  reports.cpp
  routes.cpp
  server.cpp
  sockets.cpp
  streams.cpp
  verdicts.cpp
  why.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
target_include_directories(admin PUBLIC include PRIVATE .)
target_link_libraries(admin PUBLIC engine journal net routes PRIVATE formats verify)
