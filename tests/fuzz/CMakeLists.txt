# In a normal build these are only ever linted.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(fuzz-targets OBJECT EXCLUDE_FROM_ALL ${sources})
target_compile_definitions(fuzz-targets PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(fuzz-targets PUBLIC api store)

if(CCRTRD_FUZZ)
  foreach(fuzzed rtr base formats store net api fuzz-targets)
    target_compile_options(${fuzzed} PRIVATE -fsanitize=fuzzer-no-link)
  endforeach()
  add_executable(fuzzer EXCLUDE_FROM_ALL)
  target_link_libraries(fuzzer PRIVATE fuzz-targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
