add_library(formats STATIC
  annotations.cpp
  bgp.cpp
  bmp.cpp
  bmp_nlri.cpp
  bmp_router.cpp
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
  mrt.cpp
  prefix_list.cpp
  proxy.cpp
  route_cells.cpp
  route_file.cpp
  route_header.cpp
  route_json.cpp
  route_rpsl.cpp
  route_text.cpp
  repository_sums.cpp
  text_lines.cpp
  roa_reuse.cpp
  signed_object.cpp
  slurm.cpp
  slurm_reader.cpp
  stream.cpp)
target_include_directories(formats PUBLIC include)
target_link_libraries(formats PUBLIC base Boost::headers PRIVATE OpenSSL::Crypto ZLIB::ZLIB PkgConfig::xxhash BZip2::BZip2)
target_compile_definitions(formats PUBLIC BOOST_CONTAINER_NO_LIB)
