add_library(ctl STATIC
  archive.cpp
  changes.cpp
  columns.cpp
  command.cpp
  command_line.cpp
  daemon_commands.cpp
  compare.cpp
  control.cpp
  convert.cpp
  diff.cpp
  diff_impact.cpp
  events.cpp
  exception.cpp
  export.cpp
  field.cpp
  flags.cpp
  held.cpp
  impact.cpp
  input.cpp
  inspect.cpp
  json_stream.cpp
  merge.cpp
  notes.cpp
  output.cpp
  pages.cpp
  pipe.cpp
  prefix_list.cpp
  progress.cpp
  records.cpp
  roles.cpp
  route_fields.cpp
  route_input.cpp
  route_listing.cpp
  route_words.cpp
  routers.cpp
  routes.cpp
  selection.cpp
  shared_flags.cpp
  show.cpp
  sieve.cpp
  spool.cpp
  status.cpp
  steer.cpp
  timeline.cpp
  toolbox_commands.cpp
  validate.cpp
  why.cpp)
target_link_libraries(ctl PUBLIC formats PRIVATE engine net remote routes verify CLI11::CLI11 CURL::libcurl)
# Optimising CLI11 takes long, and gains nothing.
set_source_files_properties(flags.cpp PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(ccrtrctl main.cpp)
target_link_libraries(ccrtrctl PRIVATE ctl)
