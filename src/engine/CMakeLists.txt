add_library(engine STATIC
  admission.cpp
  cache.cpp
  cache_status.cpp
  choice.cpp
  expiry.cpp
  fit.cpp
  guard.cpp
  local_rules.cpp
  mirror.cpp
  publisher.cpp)
target_include_directories(engine PUBLIC include)
target_link_libraries(engine PUBLIC formats)
