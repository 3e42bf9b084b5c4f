cellwright_library(logger cellwright_serving cppzmq Threads::Threads SQLite::SQLite3)
target_link_libraries(cellwright_logger PRIVATE PkgConfig::zstd)
cellwright_program(cellwright-logger cellwright_logger)
