add_library(rtr STATIC cache_session.cpp delta.cpp history.cpp pdu.cpp prefix.cpp response.cpp router_session.cpp
                       table.cpp)
target_include_directories(rtr PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(rtr PUBLIC fmt::fmt PRIVATE Boost::headers Threads::Threads)
