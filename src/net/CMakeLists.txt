add_library(net STATIC
  arrival.cpp
  attendance.cpp
  bodies.cpp
  body.cpp
  connection.cpp
  connection_arrival.cpp
  connection_pool.cpp
  connection_rtr.cpp
  connection_status.cpp
  connection_timers.cpp
  deadlines.cpp
  delta_queue.cpp
  fairness.cpp
  handover.cpp
  host.cpp
  listeners.cpp
  loop.cpp
  output.cpp
  peers.cpp
  router_index.cpp
  server.cpp
  settings.cpp
  shedding.cpp
  sockets.cpp
  tls.cpp
  transport.cpp)
target_include_directories(net PUBLIC include)
target_link_libraries(net PUBLIC base PRIVATE formats OpenSSL::SSL)
