add_library(ctl STATIC
  changes.cpp
  columns.cpp
  command.cpp
  command_line.cpp
  control.cpp
  convert.cpp
  diff.cpp
  input.cpp
  inspect.cpp
  json_stream.cpp
  merge.cpp
  output.cpp
  pipe.cpp
  prefix_list.cpp
  records.cpp
  routers.cpp
  show.cpp
  status.cpp
  steer.cpp
  validate.cpp)
target_link_libraries(ctl PUBLIC formats PRIVATE engine net remote verify CLI11::CLI11 CURL::libcurl)
# Optimising CLI11 takes long, and gains nothing.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(ccrtrctl main.cpp)
target_link_libraries(ccrtrctl PRIVATE ctl)
