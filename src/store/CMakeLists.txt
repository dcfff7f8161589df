add_library(store STATIC delta_format.cpp state_folder.cpp state_reader.cpp state_writer.cpp)
target_include_directories(store PUBLIC include)
target_link_libraries(store PUBLIC engine)
