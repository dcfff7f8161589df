# Each file of the page is built in, and served under its path in that folder.
set(page_folder ${CMAKE_CURRENT_SOURCE_DIR}/page)
file(GLOB_RECURSE page_files CONFIGURE_DEPENDS RELATIVE ${page_folder}
  ${page_folder}/*.html ${page_folder}/*.css ${page_folder}/*.js)
set(page_entries "")
foreach(name IN LISTS page_files)
  file(READ ${page_folder}/${name} body)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_folder}/${name})
  get_filename_component(kind ${name} LAST_EXT)
  string(REPLACE "." "type_" type ${kind})
  string(REPLACE "page.html" "" path /${name})
  string(APPEND page_entries "    {\"${path}\", {${type}, R\"page(${body})page\"sv}},\n")
endforeach()
configure_file(page.cpp.in page.cpp @ONLY)
target_sources(admin PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
# So an edit of the page does not compile the whole library again.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/page.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
