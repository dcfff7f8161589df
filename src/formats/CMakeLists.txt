add_library(formats STATIC
  boost_json.cpp
  ccr_reader.cpp
  ccr_writer.cpp
  certificate.cpp
  csv_writer.cpp
  dataset.cpp
  der.cpp
  gzip.cpp
  json_reader.cpp
  json_writer.cpp
  manifests.cpp
  prefix_list.cpp
  proxy.cpp
  signed_object.cpp
  slurm.cpp)
target_include_directories(formats PUBLIC include)
target_link_libraries(formats PUBLIC base Boost::headers PRIVATE OpenSSL::Crypto ZLIB::ZLIB)
target_compile_definitions(formats PUBLIC BOOST_CONTAINER_NO_LIB)
