add_folder_library(rtr)
target_include_directories(rtr PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(rtr PUBLIC ${fmt_library} PRIVATE Boost::headers Threads::Threads)
