add_library(ctl STATIC
  command.cpp
  command_line.cpp
  convert.cpp
  input.cpp
  output.cpp)
target_link_libraries(ctl PUBLIC formats PRIVATE CLI11::CLI11)
# Optimising CLI11 takes long, and gains nothing.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O1)

add_executable(ccrtrctl main.cpp)
target_link_libraries(ccrtrctl PRIVATE ctl)
