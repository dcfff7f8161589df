file(GLOB sources CONFIGURE_DEPENDS *.cpp input/*.cpp output/*.cpp live/*.cpp toolbox/*.cpp)
add_library(ctl STATIC ${sources})
target_include_directories(ctl PUBLIC .)
target_link_libraries(ctl PUBLIC api PRIVATE remote CURL::libcurl)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(ccrtrctl ${sources})
target_link_libraries(ccrtrctl PRIVATE ctl CLI11::CLI11)
# Optimising CLI11 takes long, and gains nothing.
target_compile_options(ccrtrctl PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
