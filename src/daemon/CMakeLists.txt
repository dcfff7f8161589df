add_folder_library(daemon)
target_link_libraries(daemon PUBLIC admin net routes sources store
                             PRIVATE CLI11::CLI11 ${toml_library} PkgConfig::systemd)
# Optimising CLI11 takes long, and gains nothing.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(ccrtrd main.cpp)
target_link_libraries(ccrtrd PRIVATE daemon)
