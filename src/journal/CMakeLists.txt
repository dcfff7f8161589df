add_folder_library(journal)
target_link_libraries(journal PUBLIC engine verify PRIVATE store PkgConfig::sqlite)
