add_library(net STATIC
  bodies.cpp
  connection.cpp
  connection_arrival.cpp
  connection_rtr.cpp
  connection_status.cpp
  connection_timers.cpp
  handover.cpp
  listeners.cpp
  loop.cpp
  output.cpp
  peers.cpp
  server.cpp
  settings.cpp
  sockets.cpp
  tls.cpp
  transport.cpp)
target_include_directories(net PUBLIC include)
target_link_libraries(net PUBLIC base PRIVATE formats OpenSSL::SSL)
