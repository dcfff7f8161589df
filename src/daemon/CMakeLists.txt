add_library(daemon STATIC
  check.cpp
  command_line.cpp
  config.cpp
  config_depth.cpp
  config_file.cpp
  daemon.cpp
  engine_thread.cpp
  options.cpp
  own_address.cpp
  setup.cpp
  stayrtr.cpp
  systemd.cpp)
target_link_libraries(daemon PUBLIC admin net routes sources store
                             PRIVATE CLI11::CLI11 tomlplusplus::tomlplusplus PkgConfig::systemd)
# Optimising CLI11 takes long, and gains nothing.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(ccrtrd main.cpp)
target_link_libraries(ccrtrd PRIVATE daemon)
