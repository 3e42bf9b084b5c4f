cellwright_library(sdk cellwright_battery)
target_include_directories(cellwright_sdk PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
