add_library(sources STATIC
  decoding.cpp
  file_choice.cpp
  link.cpp
  local_source.cpp
  notifier.cpp
  protect_file.cpp
  readers.cpp
  rtr_source.cpp
  rule_set.cpp
  slurm_files.cpp
  url_source.cpp)
target_include_directories(sources PUBLIC include)
target_link_libraries(sources PUBLIC engine remote)
