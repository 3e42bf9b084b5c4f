# What the drivers of our own boards share.
cellwright_library(boards cellwright_sdk)
target_include_directories(cellwright_boards PRIVATE "${PROJECT_BINARY_DIR}/generated")
add_dependencies(cellwright_boards firmware_log_table)
