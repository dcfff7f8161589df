find_package(Catch2 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS */*.cpp)
add_executable(unit-tests ${sources})
target_include_directories(unit-tests PRIVATE .)
# The tests include private headers, which name each other from the top of their own library.
foreach(library admin engine journal net routes)
  target_include_directories(unit-tests PRIVATE ${PROJECT_SOURCE_DIR}/src/${library})
endforeach()
# A comma would end the argument of BOOL.
string(REPLACE "," "+" sanitizers "${CCRTRD_SANITIZE}")
target_compile_definitions(unit-tests PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}" SANITIZED=$<BOOL:${sanitizers}>)
# Catch2's macros take several times as long to compile with optimisation, and gain nothing from it.
target_compile_options(unit-tests PRIVATE -O0)
target_link_libraries(unit-tests PRIVATE Catch2::Catch2 ctl daemon)
add_test(NAME unit COMMAND unit-tests)
# It has to be the first to include Catch2.
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
