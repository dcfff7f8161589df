add_library(sources STATIC leader.cpp local_source.cpp notifier.cpp slurm_files.cpp source.cpp url_source.cpp)
target_include_directories(sources PUBLIC include)
target_link_libraries(sources PUBLIC engine remote)
