add_library(cache STATIC
  admission.cpp
  expiry.cpp
  fit.cpp
  guard.cpp
  local_rules.cpp
  validation.cpp)
target_link_libraries(cache PUBLIC formats)
