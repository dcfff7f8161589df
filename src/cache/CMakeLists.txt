add_library(cache STATIC
  admission.cpp
  cache.cpp
  cache_status.cpp
  choice.cpp
  expiry.cpp
  fit.cpp
  guard.cpp
  local_rules.cpp
  mirror.cpp
  publisher.cpp
  validation.cpp)
target_link_libraries(cache PUBLIC formats)
