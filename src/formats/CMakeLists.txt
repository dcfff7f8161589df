add_folder_library(formats)
target_link_libraries(formats PUBLIC base PRIVATE OpenSSL::Crypto ZLIB::ZLIB PkgConfig::xxhash BZip2::BZip2)
target_compile_definitions(formats PUBLIC BOOST_CONTAINER_NO_LIB)
