add_subdirectory(store)
cellwright_library(logger cellwright_rpc cellwright_store Threads::Threads)
cellwright_program(cellwright-logger cellwright_logger)
