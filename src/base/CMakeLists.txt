add_library(base STATIC
  endpoint.cpp
  file.cpp
  json.cpp
  json_records.cpp
  log.cpp
  route.cpp
  sha256.cpp
  signature.cpp
  text.cpp
  thread.cpp
  time.cpp
  worker.cpp)
target_include_directories(base PUBLIC include)
target_compile_definitions(base PUBLIC CCRTRD_VERSION="${PROJECT_VERSION}")
target_link_libraries(base PUBLIC rtr fmt::fmt Threads::Threads PRIVATE OpenSSL::Crypto)
