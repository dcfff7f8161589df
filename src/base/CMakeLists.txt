add_folder_library(base)
target_compile_definitions(base PUBLIC CCRTRD_VERSION="${PROJECT_VERSION}")
target_link_libraries(base PUBLIC rtr Boost::headers Threads::Threads PRIVATE OpenSSL::Crypto)
