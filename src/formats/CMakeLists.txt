add_library(formats STATIC
  annotations.cpp
  boost_json.cpp
  ccr_reader.cpp
  ccr_writer.cpp
  certificate.cpp
  collector.cpp
  csv_reader.cpp
  csv_rows.cpp
  csv_writer.cpp
  dataset.cpp
  der.cpp
  digest.cpp
  fields.cpp
  gzip.cpp
  json_reader.cpp
  json_writer.cpp
  manifests.cpp
  prefix_list.cpp
  proxy.cpp
  signed_object.cpp
  slurm.cpp
  slurm_reader.cpp)
target_include_directories(formats PUBLIC include)
target_link_libraries(formats PUBLIC base Boost::headers PRIVATE OpenSSL::Crypto ZLIB::ZLIB)
target_compile_definitions(formats PUBLIC BOOST_CONTAINER_NO_LIB)
