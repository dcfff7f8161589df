add_library(journal STATIC
  activity.cpp
  book.cpp
  cursor.cpp
  database.cpp
  disk_budget.cpp
  entry.cpp
  exceptions.cpp
  impacts.cpp
  journal.cpp
  keeper.cpp
  pages.cpp
  past_tables.cpp
  path_history.cpp
  pruning.cpp
  records.cpp
  rules.cpp
  schema.cpp)
target_include_directories(journal PUBLIC include)
target_link_libraries(journal PUBLIC engine verify PRIVATE store PkgConfig::sqlite)
