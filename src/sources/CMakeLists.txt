add_library(remote STATIC client_stream.cpp fetch.cpp rtr_client.cpp)
target_link_libraries(remote PUBLIC base PRIVATE CURL::libcurl OpenSSL::SSL)

# Apart from `remote`, which ccrtrctl uses too.
add_library(sources STATIC leader.cpp local_source.cpp notifier.cpp slurm_files.cpp source.cpp url_source.cpp)
target_link_libraries(sources PUBLIC cache remote)
